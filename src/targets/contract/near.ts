import { OWN_PREFIX } from '../../graph/tables.js';
import { SQL } from '../../support/sql.js';

/** In the vertices `near` which a bulk target reads edges: whether the edges that start at the vertex matter too. */
export const IS_SOURCE = SQL`${OWN_PREFIX}is_source`;
