// The film graph of Dgraph's tutorial, as plain data.
export const PEOPLE = {
  luke: 'Luke Skywalker',
  leia: 'Princess Leia',
  han: 'Han Solo',
  lucas: 'George Lucas',
  kershner: 'Irvin Kershner',
  marquand: 'Richard Marquand',
};

const TRIO = ['luke', 'leia', 'han'];

/** Each is `[title, release, revenue as Java prints it, minutes, director, stars]`. */
export const FILMS = {
  iv: ['Star Wars: Episode IV - A New Hope', '1977-05-25', '7.75E8', 121, 'lucas', TRIO],
  v: ['Star Wars: Episode V - The Empire Strikes Back', '1980-05-21', '5.34E8', 124, 'kershner', TRIO],
  vi: ['Star Wars: Episode VI - Return of the Jedi', '1983-05-25', '5.72E8', 131, 'marquand', TRIO],
  trek: ['Star Trek: The Motion Picture', '1979-12-07', '1.39E8', 132, undefined, []],
};

/** `[subject, predicate, object, objectType]`. Nodes go by their keys above. */
export const FACTS = [
  ...Object.entries(PEOPLE).flatMap(([key, name]) => [
    [key, 'dgraph.type', 'Person', 'string'],
    [key, 'name', name, 'string'],
  ]),
  ...Object.entries(FILMS).flatMap(([key, [title, day, revenue, minutes, director, stars]]) => [
    [key, 'dgraph.type', 'Film', 'string'],
    [key, 'name', title, 'string'],
    [key, 'release_date', day, 'timestamp'],
    [key, 'revenue', revenue, 'double'],
    [key, 'running_time', minutes, 'long'],
    ...(director ? [[key, 'director', director, 'uid']] : []),
    ...stars.map((star) => [key, 'starring', star, 'uid']),
  ]),
];

/** Resolves to the uid of each key. */
export const fillWithFilms = (client) =>
  client.fill(
    `<name>: string @index(term) .
     <release_date>: datetime @index(year) .
     <revenue>: float .
     <running_time>: int @index(int) .
     <director>: [uid] .
     <starring>: [uid] .`,
    FACTS.map(
      ([subject, predicate, object, type]) =>
        `_:${subject} <${predicate}> ${type === 'uid' ? `_:${object}` : `"${object}"`} .`,
    ).join('\n'),
  );
