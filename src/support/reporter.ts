export interface Progress {
  advance(count: number): void;
  end(): void;
}

/** Where a job tells its user what is going on. */
export interface Reporter {
  /** Something the user should know. The same text is shown once. */
  notice(message: string): void;
  /** Starts a stage of `total` units. A stage that starts inside another is not shown. */
  progress(stage: string, total: number): Progress;
}

export const silentReporter: Reporter = {
  notice: () => undefined,
  progress: () => ({ advance: () => undefined, end: () => undefined }),
};
