/// <reference lib="dom" />

/** Runs in the browser, from its own text: it may use nothing outside itself. */
export function client(): void {
  const PAGE = 200;
  const byId = (id: string) => document.getElementById(id)!;
  const search = byId('search') as HTMLInputElement;
  const filters = Array.from(document.querySelectorAll<HTMLInputElement>('#filters input[type=checkbox]'));
  // One entry on each line, so that a test's details are parsed only when it is opened.
  const details = byId('details').textContent!.split('\n');
  const rows = (
    JSON.parse(byId('rows').textContent!) as { status: string; notable: boolean; words: string; html: string }[]
  ).map((row, index) => ({ ...row, index }));
  let matching = rows;
  let shown = 0;

  function showMore(): void {
    const page = matching.slice(shown, (shown += PAGE));
    byId('tests').insertAdjacentHTML(
      'beforeend',
      page.map(({ html, index }) => `<details class="test" data-index="${index}">${html}</details>`).join(''),
    );
    byId('more').hidden = shown >= matching.length;
    byId('count').textContent = `Showing ${Math.min(shown, matching.length)} of ${matching.length} matching tests`;
  }

  function refresh(): void {
    const words = search.value.toLowerCase().split(/\s+/);
    const ticked = new Set(filters.filter(({ checked }) => checked).map(({ value }) => value));
    matching = rows.filter(
      (row) =>
        ticked.has(row.status) &&
        (row.notable || !ticked.has('notable')) &&
        words.every((word) => row.words.includes(word)),
    );
    shown = 0;
    byId('tests').replaceChildren();
    showMore();
  }

  function fill({ target }: Event): void {
    const row = target as HTMLElement;
    if (row.dataset.index === undefined || row.childElementCount > 1) return;
    row.insertAdjacentHTML(
      'beforeend',
      `<div class="body">${JSON.parse(details[Number(row.dataset.index)]) as string}</div>`,
    );
  }

  function navigate(event: KeyboardEvent): void {
    const summaries = Array.from(document.querySelectorAll<HTMLElement>('.test > summary'));
    const at = summaries.indexOf(event.target as HTMLElement);
    const step = event.key === 'ArrowDown' ? 1 : event.key === 'ArrowUp' ? -1 : 0;
    const next =
      event.key === '/' && event.target !== search
        ? search
        : step !== 0 && (at >= 0 || event.target === search)
          ? (summaries[at + step] ?? (step < 0 ? search : undefined))
          : undefined;
    if (!next) return;
    event.preventDefault();
    next.focus();
  }

  byId('filters').addEventListener('input', refresh);
  byId('more').addEventListener('click', showMore);
  byId('tests').addEventListener('toggle', fill, true);
  document.addEventListener('keydown', navigate);
  refresh();
  const first = document.querySelector<HTMLDetailsElement>('.test');
  if (first && (rows.length === 1 || /failed|error/.test(rows[0].status))) first.open = true;
}
