import { type Count, get, type Schema, type Source, useToken } from './api.js';
import { attempt, byId, formatCount } from './dom.js';
import { drawLoads } from './load-chart.js';
import { drawSchema } from './schema-picture.js';
import { Search } from './search.js';

const search = new Search();

async function showLoads(): Promise<void> {
  const { days, tables } = await get<{ days: Source[]; tables: Source[] }>('api/history');
  drawLoads(days, tables);
  window.onresize = () => drawLoads(days, tables);
}

/** Counting may take long on a server, so the page is usable before the counts come. */
async function showGraph(): Promise<void> {
  const schema = await get<Schema>('api/schema');
  const pick = (label: string): void => search.choose(label);
  search.offer(schema);
  drawSchema(schema, [], pick);
  const { target } = await get<{ target: string }>('health');
  // A path is shown by its last part; the whole is in the tooltip.
  Object.assign(byId('target'), { title: target, textContent: target.replace(/:\/(?!\/).*\//, ': ') });
  const { counts } = await get<{ counts: Count[] }>('api/counts');
  const total = (kind: Count['kind']): string =>
    formatCount(counts.reduce((all, one) => all + (one.kind === kind ? one.count : 0), 0));
  byId('totals').textContent = `${total('vertex')} vertices · ${total('edge')} edges`;
  drawSchema(schema, counts, pick);
}

const show = (): void => attempt(() => Promise.all([showLoads(), showGraph()]));

byId('login').addEventListener('submit', (event) => {
  event.preventDefault();
  useToken(byId<HTMLInputElement>('token').value);
  byId('login').hidden = true;
  show();
});

show();
