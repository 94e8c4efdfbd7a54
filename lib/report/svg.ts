// An execution graph: a column for each thread, and a labelled arrow for each relation.
import type { Diagram } from '../results/diagram';
import { markup, type Markup } from './markup';

const [WIDTH, HEIGHT, COLUMN, ROW, MARGIN, TOP] = [168, 44, 268, 96, 56, 150];
const colours = new Map([
  ['rf', '#1a9150'],
  ['co', '#3b82f6'],
  ['fr', '#c77700'],
]);
const [NEUTRAL, MARKED] = ['#8a8f98', '#e5484d'];

interface Point {
  readonly x: number;
  readonly y: number;
}

/** The point on a node's border that faces `towards`. */
function borderOf(centre: Point, towards: Point): Point {
  const [dx, dy] = [towards.x - centre.x, towards.y - centre.y];
  const scale = Math.min((WIDTH / 2 + 3) / Math.abs(dx), (HEIGHT / 2 + 3) / Math.abs(dy));
  return { x: Math.round(centre.x + dx * scale), y: Math.round(centre.y + dy * scale) };
}

function arrow(from: Point, to: Point, { name, marked }: Diagram['edges'][number]): Markup {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const length = Math.hypot(dx, dy);
  // Within a column, any arrow but the one to the next row swings out around the nodes between.
  const bend = dx !== 0 ? 18 : dy === ROW && !colours.has(name) ? 0 : WIDTH * (dy === ROW ? 0.5 : 1.1);
  const control = {
    x: Math.round((from.x + to.x) / 2 + (dy / length) * bend),
    y: Math.round((from.y + to.y) / 2 - (dx / length) * bend),
  };
  const [start, end] = [borderOf(from, control), borderOf(to, control)];
  const angle = Math.round((Math.atan2(end.y - control.y, end.x - control.x) * 180) / Math.PI);
  const label = (axis: 'x' | 'y') => Math.round(0.49 * start[axis] + 0.42 * control[axis] + 0.09 * end[axis]);
  const colour = marked ? MARKED : (colours.get(name) ?? NEUTRAL);
  return markup`<g fill="${colour}"><path d="M${start.x} ${start.y}Q${control.x} ${control.y} ${end.x} ${end.y}" fill="none" stroke="${colour}"
    stroke-width="${marked ? 2.2 : 1.3}"${name === 'reordered' && markup` stroke-dasharray="5 4"`}/><path d="M1 0l-10 -4.5v9z"
    transform="translate(${end.x} ${end.y}) rotate(${angle})"/><text x="${label('x') + 7}" y="${label('y') + (dx === 0 ? 8 : -4)}" text-anchor="start">${name}</text></g>`;
}

const clipped = (text: string) => (text.length > 23 ? `${text.slice(0, 22)}…` : text);

export function renderDiagram({ title, columns, nodes, edges }: Diagram): Markup {
  const rows = new Map<number, number>();
  const isLinked = (node: number) => edges.some(({ from, to }) => from === node || to === node);
  const centres = nodes.map(({ column }, at): Point => {
    if (column < 0 && !isLinked(at)) return { x: 0, y: 0 };
    const row = rows.get(column) ?? 0;
    rows.set(column, row + 1);
    return column < 0
      ? { x: MARGIN + WIDTH / 2 + row * COLUMN, y: 62 }
      : { x: MARGIN + WIDTH / 2 + column * COLUMN, y: TOP + 22 + row * ROW };
  });
  const width = Math.max(MARGIN + columns.length * COLUMN, ...centres.map(({ x }) => x + WIDTH / 2 + MARGIN));
  const height = Math.max(TOP, ...centres.map(({ y }) => y)) + HEIGHT + 28;
  const boxes = nodes.map(({ column, label, detail }, at) => {
    if (column < 0 && !isLinked(at)) return false;
    const { x, y } = centres[at];
    return markup`<g><title>${label}</title><rect x="${x - WIDTH / 2}" y="${y - HEIGHT / 2}" width="${WIDTH}" height="${HEIGHT}" rx="8" fill="${NEUTRAL}" fill-opacity=".13"
      stroke="${NEUTRAL}"/><text x="${x}" y="${y + (detail ? -3 : 4)}" font-size="13" font-weight="600">${clipped(label)}</text><text x="${x}" y="${y + 14}" opacity=".75">${detail}</text></g>`;
  });
  const arrows = edges
    .filter(({ from, to }) => from !== to && centres[from] && centres[to])
    .map((edge) => arrow(centres[edge.from], centres[edge.to], edge));
  const captions = columns.map(
    (name, column) =>
      markup`<text x="${MARGIN + WIDTH / 2 + column * COLUMN}" y="${height - 22}" font-size="13" opacity=".75">${name}</text>`,
  );
  return markup`<svg xmlns="http://www.w3.org/2000/svg" role="img" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="system-ui, sans-serif"
    font-size="11.5" text-anchor="middle" fill="currentColor"><title>${title}</title><text x="8" y="20" font-size="14" font-weight="600"
    text-anchor="start">${title} (predicted)</text>${boxes}${arrows}${captions}</svg>`;
}
