import { struct } from '../../src/targets/nebula/thrift.js';

export const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');

/** The answer to request 1 of the method `m`, without its length. */
export const replyWith = (result) =>
  Buffer.concat([hex('80010002 00000001 6d 00000001'), ...struct({ 0: result }).pieces]);
