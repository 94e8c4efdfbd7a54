import { markup, type Markup } from '../markup';
import type { MapCell, MapTable } from '../survey';

function cell({ text, heat, note }: MapCell, at: number): Markup {
  const title = note && markup` title="${note}"`;
  if (at === 0) return markup`<th scope="row"${title}>${text}`;
  return heat
    ? markup`<td class="hot" style="--heat: ${Math.round(15 + 70 * heat)}%"${title}>${text}`
    : markup`<td${title}>${text}`;
}

export const renderHeatMap = ({ title, legend, rows: [heading, ...rows] }: MapTable): Markup =>
  markup`<h2>${title}</h2>${heading && markup`<div class="panel"><table class="heat"><tr>${heading.map(({ text }) => markup`<th scope="col">${text}`)}${rows.map((row) => markup`<tr>${row.map(cell)}`)}</table></div>`}${legend && markup`<p class="muted">${legend}</p>`}`;
