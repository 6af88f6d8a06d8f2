import { Argument, Command, InvalidArgumentError, Option } from 'commander';
import { EXPORT_FORMATS } from '../../jobs/export/formats.js';
import { version } from '../../support/version.js';
import { type CommandModule, SPARK_FLAGS } from './command.js';
import { EXAMPLES } from './examples.js';

export type Runner = (load: () => Promise<CommandModule>, command: Command) => Promise<void>;

const LABELS = 'only these vertex or edge labels; comma-separated or repeated';
const RAW = 'write CSV text as it is, even where a spreadsheet would run it';

const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];
const commaList = (value: string, earlier: string[] = []): string[] => [
  ...earlier,
  ...value.split(',').map((name) => name.trim()),
];

function wholeNumber(value: string): number {
  if (!/^\d{1,15}$/.test(value)) throw new InvalidArgumentError('It must be a whole number.');
  return Number(value);
}

function withDates(command: Command, start: string): Command {
  return command
    .option('-s, --startdate <yyyy-MM-dd>', `the first day (default: ${start})`)
    .option('-d, --duration <days>', 'how many days (default: 1)', wholeNumber);
}

function withSparkFlags(command: Command): Command {
  command.option(
    '--master <url>',
    'run on Spark: any master of spark-submit, or sc://host:port (default: SPARK_MASTER)',
  );
  for (const flag of SPARK_FLAGS) {
    command.option(`--${flag} <value>`, 'for Spark');
  }
  return command.option('--conf <key=value>', 'for Spark; repeatable', repeated);
}

function withFilters(command: Command): Command {
  return command
    .option('--label <names>', LABELS, commaList)
    .option('--properties <names>', "only these properties; '' for none", (value, earlier?: string[]) =>
      commaList(value, earlier).filter(Boolean),
    )
    .option('--where <condition>', 'only rows for which this Spark SQL is true')
    .option('--limit <rows>', 'at most this many rows of each table', wholeNumber)
    .option('--cypher <query>', 'from Neo4j, only the nodes, relationships and paths that this returns');
}

/** Declares the commands and their flags. No command's code is loaded here, so `--help` is quick. */
export function buildProgram(run: Runner): Command {
  const program = new Command('grafink')
    .description('Loads files into a graph: every row exactly once, or you are told which row and why.')
    .addHelpText(
      'after',
      '\n"grafink load --help" lists the flags of a load, such as --dry-run and --delete.\n' +
        `\nExample:\n  grafink ${EXAMPLES.init}\n  grafink --config app.conf`,
    )
    .version(version)
    .exitOverride();
  const add = (usage: string, description: string, load: () => Promise<CommandModule>): Command =>
    program
      .command(usage, { isDefault: usage === 'load' })
      .description(description)
      .addHelpText('after', ({ command }) => `\nExample:\n  grafink ${EXAMPLES[command.name()]}`)
      .option('-c, --config <file>', 'the HOCON config')
      .option('--set <path=value>', 'override a key of the config; repeatable', repeated)
      .option('--target <name|address>', 'the graph: a block of the config, or an address')
      .option('--json', 'print the result as one JSON object')
      .option('--verbose', 'print the stack of an error')
      .action((...args: unknown[]) => run(load, args.at(-1) as Command));

  withDates(
    add('load', 'load files into the graph (the default command)', () => import('./commands/load.js')),
    'yesterday, in UTC',
  )
    .option('--delete', "remove the days' vertices and their edges")
    .option(
      '--label <name>',
      'with --delete: take back all that was loaded under this label, instead of days',
    )
    .option(
      '--offline <folder>',
      "for a first load: write the files of Neo4j's or Dgraph's own importer, and print its command",
    )
    .option('--dry-run', 'check every row and print what would be written');
  withDates(
    add('check', 'try the config, the input and the connections', () => import('./commands/check.js')),
    'the latest with files',
  );
  add('status', 'show what is loaded, and what is unfinished', () => import('./commands/status.js'));
  add(
    'verify',
    'compare the graph with the ledger, element by element',
    () => import('./commands/verify.js'),
  ).option('--repair', 'mend what differs');
  withFilters(
    add('export', 'write a graph to files', () => import('./commands/export.js'))
      .requiredOption('--out <folder>', 'where the files go')
      .addOption(
        new Option('--format <format>', 'a table format such as csv, or a graph format such as graphml')
          .choices([...EXPORT_FORMATS, 'graphar'])
          .default('csv'),
      )
      .addOption(
        new Option('--shape <shape>', 'write one table in this shape').choices([
          'typed-triples',
          'string-triples',
          'typed-nodes',
          'wide-nodes',
          'edges',
        ]),
      )
      .option('--raw', RAW),
  );
  withFilters(
    add('copy <from> <to>', 'copy any graph into any other', () => import('./commands/copy.js'))
      .option('--merge', 'update the vertices that are there, matched on their key')
      .option(
        '--key <label=properties>',
        "a label's key, where neither graph declares one; repeatable",
        repeated,
      )
      .option('--state <folder>', "where the copy's ledger is kept (default: in the user's cache folder)"),
  );
  add(
    'analyze',
    'compute PageRank, or the weakly connected components',
    () => import('./commands/analyze.js'),
  )
    .addArgument(new Argument('<analysis>').choices(['pagerank', 'components']))
    .option('--out <file>', 'the result for every vertex: a .csv, .jsonl or .parquet file')
    .option('--label <names>', LABELS, commaList)
    .option('--write <property>', 'store the result in this property of the vertices that we loaded')
    .option(
      '--tolerance <number>',
      'PageRank ends when the ranks change by less than this in all (default: 1e-9)',
      Number,
    )
    .option('--top <rows>', 'how many results to print (default: 10)', wholeNumber)
    .option('--raw', RAW);
  add(
    'query <statement>',
    "run a statement of the target's own language",
    () => import('./commands/query.js'),
  ).option('--sql', "it is DuckDB SQL over the graph's labels instead");
  add(
    'init <path...>',
    'print a config that fits these files, folders or databases',
    () => import('./commands/init.js'),
  );
  add('shell', 'explore the graph, at a terminal or from a pipe', () => import('./commands/shell.js'));
  add('serve', 'serve the read-only API and the web page', () => import('./commands/serve.js'))
    .option('--port <port>', 'in place of app.port; 0 takes any free one', wholeNumber)
    .option('--host <address>', 'in place of app.host');
  for (const command of program.commands)
    if (['load', 'check', 'verify', 'export', 'analyze'].includes(command.name())) withSparkFlags(command);
  return program;
}
