import type { Source } from './api.js';
import { byId, formatCount, hint, shorten } from './dom.js';

const DAY_MS = 86_400_000;
const SHOWN_DAYS = 120;
const MARGIN = { left: 52, right: 16, top: 12, bottom: 26 };

function shape(
  tag: string,
  attributes: Record<string, string | number>,
  ...children: (Node | string)[]
): SVGElement {
  const node = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, String(value));
  node.append(...children);
  return node;
}

/** The latest days without a gap, so that a night that is missing shows as one. */
function calendar(days: readonly Source[]): Source[] {
  const last = Date.parse(days.at(-1)?.name ?? '');
  const length = Math.min(SHOWN_DAYS, (last - Date.parse(days[0]?.name ?? '')) / DAY_MS + 1);
  return Array.from({ length }, (_, i) => {
    const name = new Date(last - (length - 1 - i) * DAY_MS).toISOString().slice(0, 10);
    return days.find((day) => day.name === name) ?? { name, written: null, rejected: null };
  });
}

/** A bar of rows for each night, or for each table where there is no night. */
export function drawLoads(days: readonly Source[], tables: readonly Source[]): void {
  const container = byId('loads');
  const bars = days.length > 0 ? calendar(days) : tables;
  byId('loads-title').textContent =
    days.length > 0 || tables.length === 0 ? 'Nights loaded' : 'Tables loaded';
  if (bars.length === 0) return container.replaceChildren(hint('No load is recorded.'));
  const { clientWidth: width, clientHeight: height } = container;
  const most = Math.max(2, ...bars.map(({ written, rejected }) => (written ?? 0) + (rejected ?? 0)));
  const unit = Math.max(2, 10 ** Math.floor(Math.log10(most)));
  const top = Math.ceil(most / unit) * unit;
  const step = (width - MARGIN.left - MARGIN.right) / bars.length;
  const y = (rows: number): number =>
    height - MARGIN.bottom - (rows / top) * (height - MARGIN.top - MARGIN.bottom);
  const grid = [0, top / 2, top].flatMap((rows) => [
    shape('line', { x1: MARGIN.left, x2: width - MARGIN.right, y1: y(rows), y2: y(rows) }),
    shape(
      'text',
      { x: MARGIN.left - 8, y: y(rows) + 4, 'text-anchor': 'end' },
      rows.toLocaleString('en', { notation: 'compact' }),
    ),
  ]);
  const labelEvery = Math.ceil(76 / step);
  const columns = bars.map(({ name, written, rejected }, i) => {
    const [middle, thickness] = [MARGIN.left + step * (i + 0.5), Math.min(step * 0.72, 56)];
    const bar = (kind: string, from: number, rows: number): SVGElement[] =>
      rows > 0
        ? [
            shape('rect', {
              class: kind,
              x: middle - thickness / 2,
              width: thickness,
              y: y(from + rows),
              height: Math.max(1, y(0) - y(rows)),
              rx: 2,
            }),
          ]
        : [];
    const label =
      i % labelEvery === 0 && middle < width - 36
        ? [
            shape(
              'text',
              { x: middle, y: height - 8, 'text-anchor': 'middle' },
              shorten(name, Math.max(11, step / 7)),
            ),
          ]
        : [];
    const title = shape(
      'title',
      {},
      `${name}: ${formatCount(written ?? 0)} rows written, ${formatCount(rejected ?? 0)} rejected`,
    );
    return shape(
      'g',
      {},
      title,
      ...bar('written', 0, written ?? 0),
      ...bar('rejected', written ?? 0, rejected ?? 0),
      ...label,
    );
  });
  container.replaceChildren(
    shape('svg', { viewBox: `0 0 ${width} ${height}`, role: 'img' }, ...grid, ...columns),
  );
}
