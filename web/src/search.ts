import { get, type Schema, type Vertex } from './api.js';
import { attempt, button, byId, hint } from './dom.js';
import { captionOf, Explorer } from './explorer.js';

const PAGE = 20;

/** The search form and its results. */
export class Search {
  readonly #label = byId<HTMLSelectElement>('label');
  readonly #property = byId<HTMLSelectElement>('property');
  readonly #explorer = new Explorer();
  #schema: Schema = { vertices: [], edges: [] };

  constructor() {
    this.#label.addEventListener('change', () => this.choose(this.#label.value));
    byId('search').addEventListener('submit', (event) => {
      event.preventDefault();
      attempt(() =>
        this.#find(
          {
            label: this.#label.value,
            property: this.#property.value,
            value: byId<HTMLInputElement>('value').value,
          },
          0,
        ),
      );
    });
  }

  offer(schema: Schema): void {
    this.#schema = schema;
    this.#label.replaceChildren(...schema.vertices.map(({ name }) => new Option(name, name)));
    this.choose(schema.vertices[0]?.name ?? '');
  }

  choose(label: string): void {
    const properties = this.#schema.vertices.find(({ name }) => name === label)?.properties ?? [];
    this.#label.value = label;
    this.#property.replaceChildren(
      ...properties.filter(({ type }) => !type.startsWith('list')).map(({ name }) => new Option(name, name)),
    );
  }

  async #find(query: Record<string, string>, offset: number): Promise<void> {
    const { vertices, next } = await get<{ vertices: Vertex[]; next: number | null }>('api/vertices', {
      ...query,
      offset,
      limit: PAGE,
    });
    const choices = vertices.map((vertex) =>
      button(`${captionOf(vertex)} · ${vertex.id}`, () => this.#explorer.open(vertex)),
    );
    const more = next === null ? [] : [button('Next matches', () => this.#find(query, next))];
    const [first] = vertices;
    byId('results').replaceChildren(
      hint(first ? `Matches ${offset + 1} to ${offset + vertices.length}` : 'No vertex has that value.'),
      ...choices,
      ...more,
    );
    if (first && offset === 0) await this.#explorer.open(first);
  }
}
