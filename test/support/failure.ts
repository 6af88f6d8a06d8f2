import { expect } from 'chai';

/** The error with which some work rejects. */
export const failureOf = (work) =>
  work.then(
    () => expect.fail('It should have failed.'),
    (error) => error,
  );
