import gremlin from 'gremlin';

/**
 * A loader inside the server's JVM, with rows that are already in memory. It writes what the night's config does: ten
 * properties and a composite index, then two edges for each vertex. Like the Scala Grafink it uses batch loading and custom ids.
 */
const LOADER = `
@groovy.transform.CompileStatic
class Loader {
  static void inParallel(JanusGraph graph, int total, int writers, int perCommit, java.util.function.ObjIntConsumer<JanusGraphTransaction> write) {
    def pool = java.util.concurrent.Executors.newFixedThreadPool(writers)
    (0..<writers).collect { int writer ->
      pool.submit({
        int end = Math.floorDiv(total * (writer + 1), writers)
        for (int first = Math.floorDiv(total * writer, writers); first < end; first += perCommit) {
          JanusGraphTransaction tx = graph.buildTransaction().enableBatchLoading().checkInternalVertexExistence(false).start()
          for (int i = first; i < Math.min(end, first + perCommit); i++) write.accept(tx, i)
          tx.commit()
        }
      } as Runnable)
    }.each { it.get() }
    pool.shutdown()
  }

  static double load(JanusGraph graph, int from, int rows, int writers, int perCommit) {
    def random = new Random(1)
    List<Object[]> vertices = (from..<from + rows).collect { int i ->
      String object = 'ZTF' + (1978300000000L + Math.floorDiv(i, 3))
      double jd = 2460370.6d + i * 0.0000005d
      [T.id, (i + 1L) * 256L, T.label, 'alert', 'objectId', object, 'candid', 1978300000000000000L + i, 'cdsxmatch', 'Unknown', 'roid', 0,
       'rfscore', random.nextDouble(), 'snn_snia_vs_nonia', random.nextDouble(), 'jd', jd, 'classtar', random.nextFloat(),
       'magpsf', random.nextFloat(), 'rowkey', object + '_' + jd] as Object[]
    }
    long start = System.nanoTime()
    inParallel(graph, rows, writers, perCommit) { JanusGraphTransaction tx, int i -> tx.addVertex(vertices.get(i)) }
    inParallel(graph, 2 * rows, writers, perCommit) { JanusGraphTransaction tx, int i ->
      int src = from + (i >> 1), dst = src - src % 3 + (src + 1 + (i & 1)) % 3
      tx.getVertex((src + 1L) * 256L).addEdge('exactmatch', tx.getVertex((dst + 1L) * 256L), 'propertyname', 'objectId')
    }
    (System.nanoTime() - start) / 1e9d
  }
}
def G = ConfiguredGraphFactory.open(name)
def seconds = Loader.load(G, above, rows, writers, perCommit)
def last = G.traversal().V((above + rows) * 256L)
assert last.bothE('exactmatch').count().next() == 4
seconds`;

/** Loads `rows` vertices, a multiple of 3, above the id `first` into a graph that has the schema. Only the writing is timed. */
export async function loadInJvm(port, name, { first, rows, writers, perCommit }) {
  const client = new gremlin.driver.Client(`ws://127.0.0.1:${port}/gremlin`);
  try {
    const results = await client.submit(
      LOADER,
      { name, above: first, rows, writers, perCommit },
      { aliases: {}, evaluationTimeout: 900_000 },
    );
    return { seconds: results.first() };
  } finally {
    await client.close();
  }
}
