import type Cytoscape from 'cytoscape';
import type { Count, Schema } from './api.js';
import { byId, formatCount } from './dom.js';
import { colourOf, createDrawing } from './drawing.js';

let drawing: Cytoscape.Core | undefined;

/** Draws each vertex label as a circle and each edge label as an arrow. `counts` may come later. */
export function drawSchema(
  { vertices, edges }: Schema,
  counts: readonly Count[],
  onPick: (label: string) => void,
): void {
  const countOf = (kind: Count['kind'], label: string): number | undefined =>
    counts.find((one) => one.kind === kind && one.label === label)?.count;
  const caption = (label: string, count: number | undefined): string =>
    count === undefined ? label : `${label}\n${formatCount(count)}`;
  const idOf = (label: string): string => `v${vertices.findIndex(({ name }) => name === label)}`;
  const nodes = vertices.map(({ name }) => {
    const count = countOf('vertex', name);
    return {
      data: {
        id: idOf(name),
        label: name,
        caption: caption(name, count),
        colour: colourOf(name),
        size: 26 + 7 * Math.log10(1 + (count ?? 0)),
      },
    };
  });
  const loops = new Map<string, number>();
  const arrows = edges.flatMap(({ name, ends }) =>
    ends
      .filter(({ from, to }) => idOf(from) !== 'v-1' && idOf(to) !== 'v-1')
      .map(({ from, to }, i) => {
        const turn = loops.get(from) ?? 0;
        if (from === to) loops.set(from, turn + 1);
        // A label's count is for all the pairs that it joins, so it stands on one arrow.
        return {
          data: {
            source: idOf(from),
            target: idOf(to),
            caption: i === 0 ? caption(name, countOf('edge', name)) : '',
            turn: `${-60 + 120 * turn + 35 * Math.floor(turn / 3)}deg`,
          },
        };
      }),
  );
  drawing?.destroy();
  drawing = createDrawing(byId('schema'), [
    { selector: 'edge', style: { 'control-point-step-size': 70 } },
    { selector: 'edge:loop', style: { 'loop-direction': 'data(turn)', 'loop-sweep': '50deg' } },
  ]);
  drawing.add([...nodes, ...arrows]);
  drawing
    .layout({
      name: 'circle',
      fit: false,
      avoidOverlap: false,
      radius: nodes.length > 1 ? 60 + 14 * nodes.length : 0,
    })
    .run();
  drawing.fit(undefined, 16);
  drawing.on('tap', 'node', (event) =>
    onPick((event.target as Cytoscape.NodeSingular).data('label') as string),
  );
  byId('schema').ariaLabel = [...nodes, ...arrows]
    .map(({ data }) => data.caption.replace('\n', ': '))
    .filter(Boolean)
    .join(', ');
}
