import { expect } from 'chai';
import { assignedName, toGroovy } from '../../src/targets/janusgraph/scala.js';

describe("JanusGraph's statements", () => {
  for (const [line, groovy] of [
    ['val mgmt = graph.openManagement', 'mgmt = graph.openManagement()'],
    ['var n: Long = g.V().count.next', 'n = g.V().count().next()'],
    ['m.getGraphIndexes(classOf[Vertex]).asScala.toList', 'm.getGraphIndexes(Vertex).toList()'],
    ['xs.each { val y = it }; def z = 1', 'xs.each { def y = it }; z = 1'],
    [`g.V().has("val a = b.toList", 'classOf[X].asScala').toList()`],
    ['xs.count { it.key == T.id }'],
    ['def twice(x) { 2 * x }'],
  ])
    it(`reads ${line}`, () => expect(toGroovy(line)).to.equal(groovy ?? line));

  it('knows a statement that only sets a variable', () => {
    const lines = ['t = g.V()\n  .has("a;b")', 't = 1; t + 1', 't == 1', 'g.V()'];
    expect(lines.map(assignedName)).to.deep.equal(['t', undefined, undefined, undefined]);
  });
});
