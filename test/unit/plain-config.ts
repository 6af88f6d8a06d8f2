/** A resolved config as plain data. */
export function plain(value) {
  if (value.kind === 'array') return value.items.map(plain);
  if (value.kind === 'object')
    return Object.fromEntries([...value.fields].map(([key, field]) => [key, plain(field)]));
  return value.form === 'bare' && /^(true|false|null|-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?)$/.test(value.text)
    ? JSON.parse(value.text)
    : value.text;
}
