import { partsOf } from '../../../graph/schema.js';
import { quoteName } from '../../../engines/sql/duckdb/syntax.js';
import { toText } from '../../../engines/sql/duckdb/text-forms.js';
import { type Sql, SQL } from '../../../support/sql.js';
import type { LabelView } from '../views.js';
import type { WriteContext } from './writer.js';

/** The text of `ID`, `SRC` or `DST`. Only an id that is no number goes through `escape`. */
export const idText = ({ idType }: LabelView, column: Sql, escape: (text: Sql) => Sql): Sql =>
  idType === 'string' ? escape(quoteName(column)) : toText({ sql: column, type: idType });

export const percentEncoded = (text: Sql): Sql => SQL`url_encode(${text})`;

/** The labels of each element, for a format in which a vertex may have several. */
export const labelsOf = ({ combinesLabels }: WriteContext, { kind, label }: LabelView): string[] =>
  combinesLabels && kind === 'vertex' ? partsOf(label) : [label];

export const SEVERAL_LABELS =
  'These are written as several labels each, and load back under the first, with the others in "labels"';
