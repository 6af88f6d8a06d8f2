import { elementsOf, expectEmbeddedCounts, ldbcConfig, writeLdbcGraph } from '../ldbc.js';
import { counted, grafink, judge, medians, show } from '../measure.js';
import { expectGraph } from '../night.js';
import { socialConfig, writeSocialGraph } from '../social.js';

/** The size of the LDBC-like graph at which it has 106,000 elements. */
const SIZE = 0.0089;

/** The fixed cost of a table. The files are so small that `SCALE` leaves them as they are. */
export default async function (folder) {
  const graph = await writeLdbcGraph(folder, SIZE);
  // Each person comes with ten edges.
  const people = 10 * Math.round(elementsOf(graph) / 110);
  await writeSocialGraph(folder, people);
  const [two, many] = await medians(
    5,
    (round) => grafink(...socialConfig(folder, `two${round}`)),
    (round) => grafink(...ldbcConfig(folder, `many${round}`, graph)),
  );
  await expectGraph(socialConfig(folder, 'two0'), [people, 10 * people]);
  await expectEmbeddedCounts(ldbcConfig(folder, 'many0', graph), graph);
  show(`${counted(11 * people)} elements in two tables`, two);
  show(`${counted(elementsOf(graph))} elements in 31 tables`, many);
  judge('Times the time', many.seconds / two.seconds, { atMost: 3 });
}
