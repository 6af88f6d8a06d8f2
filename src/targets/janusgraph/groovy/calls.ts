/**
 * The entry point. A call arrives in pieces that fit a stock request, runs on a thread of its own, and is polled until it
 * ends. So the server's time limit never interrupts a commit, which would close BerkeleyDB for good.
 */
export const CALLS = String.raw`
class Program {
  static final long FORGOTTEN_MS = 600000
  final Map<String, Call> calls = new ConcurrentHashMap<>()
  final ExecutorService threads = Executors.newCachedThreadPool({ Call.daemon(new Thread(it, 'grafink')) } as ThreadFactory)

  ByteBuffer answer(String id, String step, ByteBuffer piece, Binding globals) {
    calls.values().removeIf { it.idleMillis() > FORGOTTEN_MS }
    Kept.sweep()
    if (step == 'start' || step == 'whole') calls[id] = new Call()
    Call call = calls[id]
    if (call == null) return Wire.encode(['passing', 'it has lost the request.'])
    call.touch()
    byte[] bytes = new byte[piece.remaining()]
    piece.get(bytes)
    call.request.write(bytes)
    if (step == 'start' || step == 'more') return Wire.encode(['waiting'])
    if (step == 'abort') call.isAborted = true
    if (step == 'last' || step == 'whole') {
      Map request = Wire.read(ByteBuffer.wrap(call.request.toByteArray()))
      call.request.reset()
      Graphs graphs = new Graphs(request.graph, globals)
      call.reply = threads.submit({ run(call, graphs, request.op, request.args) } as Callable)
    }
    try {
      ByteBuffer reply = call.reply.get(500, TimeUnit.MILLISECONDS)
      calls.remove(id)
      return reply
    } catch (TimeoutException ignored) {
      return Wire.encode(['waiting'])
    }
  }

  static ByteBuffer run(Call call, Graphs graphs, String op, Map args) {
    def (String part, String name) = op.tokenize('.')
    try {
      if (part == 'graphs') return Wire.encode(['done', graphs."$name"(args)])
      if (part == 'fence') return Wire.encode(['done', Fence."$name"(args)])
      Class type = [schema: Schema, writing: Writing, reading: Reading, browsing: Browsing, consoles: Consoles][part]
      Work work = type.newInstance()
      work.begin(graphs.open(), call, args)
      try {
        return Wire.encode(['done', work."$name"(args)])
      } finally {
        work.end()
      }
    } catch (Throwable error) {
      return Wire.encode(Problem.of(error, part == 'writing'))
    }
  }
}

@CompileStatic
class Call {
  final ByteArrayOutputStream request = new ByteArrayOutputStream()
  volatile Future<ByteBuffer> reply
  volatile boolean isAborted
  volatile long touched = Fence.now()

  static Thread daemon(Thread thread) { thread.setDaemon(true); thread }

  void touch() { touched = Fence.now() }

  long idleMillis() { Fence.now() - touched }

  /** A client that has not asked for a minute is gone. */
  boolean isUnwanted() { isAborted || idleMillis() > 60000L }

  void check() { if (isUnwanted()) throw new Problem('passing', 'it gave up a request that nobody waited for.') }
}

/** What lasts from call to call. It is closed once it has been idle for its lifetime. */
class Kept {
  static final Map<String, Kept> ALL = new ConcurrentHashMap<>()
  Object value
  long lifetime
  Closure onClose
  volatile long touched = Fence.now()

  static Object get(String id) {
    Kept kept = ALL[id]
    kept?.touched = Fence.now()
    kept?.value
  }

  static void close(String id) { ALL.remove(id)?.onClose?.call() }

  static void sweep() { ALL.each { id, kept -> if (Fence.now() - kept.touched > kept.lifetime) close(id) } }
}

class Problem extends RuntimeException {
  final String kind

  Problem(String kind, String message) { super(message); this.kind = kind }

  static List<Throwable> chainOf(Throwable error) {
    List chain = []
    for (; error != null && chain.size() < 20; error = error.cause) chain << error
    chain
  }

  /** A kind of failure, and the innermost cause. */
  static List of(Throwable error, boolean isWrite) {
    List chain = chainOf(error)
    Problem own = chain.find { it instanceof Problem }
    if (own) return [own.kind, own.message]
    String all = chain.join(' '), message = chain.last().message ?: chain.last().toString()
    if (all =~ /sleepycat\S*(LockTimeout|Deadlock)|LockingException/) return ['conflict', message]
    if (chain.last() instanceof OutOfMemoryError) return ['size', 'it is out of memory.']
    if (all =~ /EnvironmentFailure|DiskLimit|ThreadInterruptedException/) return ['final', message]
    if (isWrite && (chain.last() instanceof IllegalArgumentException || all =~ /SchemaViolation|mapper_parsing|document_parsing|immense term/)) return ['row', message]
    boolean isBackend = chain.any { it instanceof BackendException || it instanceof IOException } || all =~ /has been (closed|shut down)/
    if (!isBackend) org.slf4j.LoggerFactory.getLogger('grafink').warn('A request failed.', error)
    [isBackend ? 'passing' : 'final', message]
  }
}

/**
 * Shuts out earlier requests of one ledger. A write shows a ticket, and commits only while that is the current one.
 * The state is in system properties, under an interned lock, so that every version of this program in the JVM shares it.
 */
@CompileStatic
class Fence {
  static long now() { Math.floorDiv(System.nanoTime(), 1000000L) }

  static String nameOf(Map args) { ('grafink.ticket.' + (String) args.get('writer')).intern() }

  static int countOpen(String name, int change) {
    int open = Integer.getInteger(name + '.open', 0).intValue() + change
    if (open == 0) System.clearProperty(name + '.open')
    else System.setProperty(name + '.open', Integer.toString(open))
    open
  }

  static List ticket(Map args) {
    String name = nameOf(args)
    synchronized (name) {
      if (System.getProperty(name) == null) System.setProperty(name, UUID.randomUUID().toString())
      return [System.getProperty(name), Long.valueOf(now())]
    }
  }

  /** Voids the ticket, and waits for the commits that had got in with it. */
  static void settle(Map args) {
    String name = nameOf(args)
    synchronized (name) {
      System.clearProperty(name)
      long end = now() + ((Number) args.get('millis')).longValue()
      while (countOpen(name, 0) > 0) {
        if (now() > end) throw new Problem('passing', 'an earlier write is still being committed.')
        name.wait(20)
      }
    }
  }

  static void guard(Map args, Closure commit) {
    String name = nameOf(args)
    synchronized (name) {
      if (!args.get('ticket').equals(System.getProperty(name)) || now() > ((Number) args.get('deadline')).longValue())
        throw new Problem('conflict', 'it turned away a write that came too late.')
      countOpen(name, 1)
    }
    try {
      commit.call()
    } finally {
      synchronized (name) { countOpen(name, -1) }
    }
  }
}
`;
