/// <reference lib="dom" />

/** Folds the calls of traces, and draws their lines. It runs in the browser, from its own text, and may use nothing outside itself. */
export function traceClient(): void {
  const SVG = 'http://www.w3.org/2000/svg';
  const rowsOf = (trace: Element) => Array.from(trace.querySelectorAll<HTMLElement>('.row[data-within]'));
  const foldsOf = ({ dataset }: HTMLElement) => dataset.within!.split(' ').filter(Boolean);
  const buttonOf = (trace: Element, fold: string) => trace.querySelector<HTMLElement>(`[data-fold="${fold}"]`);
  const isClosed = (trace: Element, fold: string) => buttonOf(trace, fold)?.ariaExpanded === 'false';

  /** A hidden row's lines end at the row that it is folded into. */
  function boxOf(trace: Element, row: HTMLElement): DOMRect {
    const fold = row.hidden ? foldsOf(row).find((each) => isClosed(trace, each)) : undefined;
    return (fold ? buttonOf(trace, fold)!.parentElement! : row.firstElementChild!).getBoundingClientRect();
  }

  function pathBetween(from: DOMRect, to: DOMRect, origin: DOMRect): string {
    const side = Math.abs(to.left - from.left) < 30 ? 0 : Math.sign(to.left - from.left);
    const [x1, y1] = [(side > 0 ? from.right : from.left) - origin.left, from.top + 11 - origin.top];
    const [x2, y2] = [(side < 0 ? to.right : to.left) - origin.left, to.top + 11 - origin.top];
    const [out, into] = [side > 0 ? 16 : -16, side < 0 ? 16 : -16];
    const tip = x2 + into / 3;
    return `M${x1} ${y1}C${x1 + out} ${y1} ${x2 + into} ${y2} ${x2} ${y2}M${tip} ${y2 - 3}L${x2} ${y2}L${tip} ${y2 + 3}`;
  }

  function draw(trace: Element): void {
    const [rows, origin] = [rowsOf(trace), trace.getBoundingClientRect()];
    const byId = new Map(rows.filter(({ dataset }) => dataset.id).map((row) => [row.dataset.id, row]));
    const paths = new Map<string, string>();
    for (const row of rows) {
      for (const kind of ['sees', 'receives']) {
        const source = byId.get(row.dataset[kind]);
        const [from, to] = source ? [boxOf(trace, source), boxOf(trace, row)] : [];
        if (from && to && from.top !== to.top) paths.set(pathBetween(from, to, origin), kind);
      }
    }
    trace.querySelector('svg')!.replaceChildren(
      ...Array.from(paths, ([shape, kind]) => {
        const path = document.createElementNS(SVG, 'path');
        path.setAttribute('d', shape);
        path.setAttribute('class', kind);
        return path;
      }),
    );
  }

  const sizes = new ResizeObserver((entries) => entries.forEach(({ target }) => draw(target)));
  const tests = document.getElementById('tests')!;
  tests.addEventListener(
    'toggle',
    ({ target }) => (target as Element).querySelectorAll('.trace').forEach((trace) => sizes.observe(trace)),
    true,
  );
  tests.addEventListener('click', ({ target }) => {
    const button = (target as Element).closest<HTMLElement>('[data-fold]');
    if (!button) return;
    const trace = button.closest('.trace')!;
    button.ariaExpanded = String(button.ariaExpanded !== 'true');
    for (const row of rowsOf(trace)) row.hidden = foldsOf(row).some((fold) => isClosed(trace, fold));
    draw(trace);
  });
}
