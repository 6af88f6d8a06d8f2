/** Flags, config or input were refused before anything was written. Exit code 2. */
export class Refusal extends Error {
  override readonly name = 'Refusal';
}

/** The job failed on the way. The message says how to go on. Exit code 1. */
export class Failure extends Error {
  override readonly name: string = 'Failure';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The first line of a library's message: the rest is usually our own SQL. */
export function firstLineOf(error: unknown): string {
  return messageOf(error).split('\n', 1)[0] ?? '';
}

/** The system's error code, such as ENOENT. */
export function codeOf(error: unknown): unknown {
  return error instanceof Error && 'code' in error ? error.code : undefined;
}

/** Throws one refusal that lists every problem, if there is any. */
export function refuseAll(heading: string, problems: readonly string[]): void {
  if (problems.length > 0) {
    throw new Refusal([heading, ...[...new Set(problems)].map((problem) => `  - ${problem}`)].join('\n'));
  }
}

/** Narrows a value that our own code guarantees to exist. */
export function required<T>(value: T | null | undefined, what: string): T {
  if (value === undefined || value === null) throw new Error(`Internal error: ${what} is missing.`);
  return value;
}
