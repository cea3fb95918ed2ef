// What programs import from the package. Keep it light: it is bundled apart from the command, by bundle-library.js.
export { type Aggregations, expand } from '@windrow/gateway/shorthand/expand';
export { type FlatRow, flatten } from '@windrow/gateway/shorthand/flatten';
export { ShorthandError } from '@windrow/gateway/shorthand/shorthand-error';
export { isSingleValue } from '@windrow/gateway/shorthand/types';
