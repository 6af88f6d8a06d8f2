import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { succeed } from '../support/cli.js';
import { lines } from '../support/files.js';
import { describeWithData, folderWith, SHARED } from '../support/folders.js';

/** The graph that a load of init's config plans, which must be the one that init shows. */
async function graphAt(path) {
  const { config, labels, notices } = await succeed(['init', path]);
  const file = join(folderWith(), 'app.conf');
  writeFileSync(file, config);
  const { changes, schema, sources } = await succeed(['--config', file, '--dry-run']);
  const counts = (list, count) => list.map((one) => `${one.label} ${one[count]}`).sort();
  expect(counts(labels, 'count'), config).to.deep.equal(counts(changes, 'inserted'));
  const endsOf = (label) =>
    schema.edges.find(({ name }) => name === label).ends.map(({ from, to }) => `${from}>${to}`);
  const graph = changes.map(
    ({ kind, label, inserted }) =>
      `${label} ${inserted}${kind === 'edge' ? ` ${endsOf(label).sort().join(' ')}` : ''}`,
  );
  const rejected = sources.reduce((all, source) => all + source.rejected, 0);
  return { graph, config, rejected, notices: notices.join('\n') };
}

/** `graph` is each label with its count and ends, and `says` are words that the notices must have. */
function gives(title, files, graph, says = []) {
  it(title, async () => {
    const found = await graphAt(folderWith(files));
    expect(found.graph, found.config).to.have.members(graph.split(', '));
    for (const words of says) expect(found.notices).to.include(words);
    for (const words of says) expect(found.config).to.include(words);
  });
}

const table = (header, count, row) => `${header}\n${lines(count, (i) => row(i + 1))}`;
const things = (id, count) => table(`${id},name`, count, (i) => `${i},n${i}`);
const json = (value) => JSON.stringify(value, null, 1);

describe('The model that init makes', () => {
  describe('of tables that refer to each other', () => {
    gives(
      'has edges for junctions, and vertices for what others refer to',
      {
        'sales.csv': 'saleID,clientID,clerkID,shipVia\n501,CA,1,2\n502,CA,1,1\n503,CB,2,2\n',
        'sale-lines.csv': 'saleID,goodID,amount\n501,7,2\n501,8,1\n502,7,1\n503,8,4\n',
        'goods.csv': 'goodID,name\n7,rope\n8,nails\n',
        'clerks.csv': 'clerkID,name,reportsTo\n1,Ash,NULL\n2,Elm,1\n',
        'clients.csv': 'clientID,name\nCA,Alder\nCB,Beech\n',
        'shippers.csv': things('shipperID', 3),
      },
      'sale 3, good 2, clerk 2, client 2, shipper 3, sale_lines 4 sale>good, sale_client 3 sale>client, ' +
        'sale_clerk 3 sale>clerk, shipVia 3 sale>shipper, reportsTo 1 clerk>clerk',
      ['its name only hints'],
    );

    gives(
      'makes vertices of ids that no table lists, and adds the columns of a table with the same key',
      {
        'films.csv': table('filmId,title,genres', 30, (i) => `${i},t${i},${i % 2 ? 'a|b' : 'c'}`),
        'links.csv': table('filmId,archiveId', 30, (i) => `${i},${i + 900}`),
        'tags.csv': 'userId,filmId,tag\n1,2,odd\n1,2,long\n2,3,odd\n',
      },
      'film 30, user 2, tags 3 user>film',
      ['"genres" could refer to genre'],
    );

    gives(
      'takes no small numbers for references',
      {
        'stores.csv': table(
          'id,name,employees,rating,post_type_id',
          12,
          (i) => `${i},s${i},${i % 5},${i % 3},${(i % 3) + 1}`,
        ),
        'employees.csv': table('id,name,store_id,manager_id', 9, (i) => `${i},e${i},${i},${i > 1 ? 1 : 0}`),
        'posts.csv': table('id,title', 8, (i) => `${i},p${i}`),
      },
      'store 12, employee 9, post 8, employee_store 9 employee>store, manager 8 employee>employee',
      ['0 in "manager_id" is taken for none', 'Nothing was found that joins'],
    );

    gives(
      'takes no far value for a gap in a key',
      {
        'faults.csv': table('fault_id,name', 40, (i) => `${i < 40 ? i : 42},f${i}`),
        'runs.csv': table(
          'run_id,bib_no,fault_id',
          60,
          (i) => `${i},${i === 1 ? 300 : (i % 30) + 1},${(i % 5) + 1}`,
        ),
      },
      'fault 40, run 60, run_fault 60 run>fault',
    );

    gives(
      'takes a bare number for no reference, though it fits the gaps of a key',
      {
        'tolls.csv': table('toll_id,name', 40, (i) => `${i * 5},t${i}`),
        'buses.csv': table('bus_id,number', 30, (i) => `${i},${((i % 20) + 1) * 5}`),
      },
      'toll 40, bus 30',
    );

    gives(
      'joins the two parts of a key, and keeps the values of a row with no second end',
      {
        'maps.csv': 'map_id,name\nAB1,a\nAB2,b\nCD1,c\n',
        'atlases.csv': things('atlas_id', 2),
        'notes.csv': 'map_id1,map_id2,scale,atlas_id\nAB,1,50,1\nAB,2,25,\nCD,1,50,2\n',
      },
      'map 3, atlas 2, map_atlas 2 map>atlas',
      ['the two parts of "map_id"'],
    );

    gives(
      'leaves out a row of sums, also from the edges, but not a firm that is called Total',
      {
        'shops.csv': 'name,firm_id,sales\nMill,1,5\nQuay,2,6\nTotal,2,11\n',
        'firms.csv': 'name,id,staff\nAlder,1,5\nBeech,2,6\nTotal,7,90\n',
      },
      'shop 2, firm 3, shop_firm 2 shop>firm',
      ['"Total" is taken for the sums', '"Total" is loaded'],
    );

    gives(
      'says so where the ends are named for a table that does not have them',
      { 'maps.csv': things('map_id', 3), 'overlaps.csv': 'map_id1,map_id2\nx,y\ny,z\n' },
      'map 3, map_row 3, overlaps 2 map>map',
      ['its values are not the keys of'],
    );

    gives(
      'follows a key with a name of its own, and lists of it',
      {
        'work.basics.tsv': 'wconst\tprimaryTitle\tyear\nw01\t"Open\t\\N\nw02\tShut\t1999\nw03\tAjar\t2001\n',
        'work.crew.tsv': 'wconst\tmakers\nw01\tp01,p02\nw02\t\\N\nw03\tp02\n',
        'people.tsv': 'pconst\tprimaryName\np01\tAsh\np02\tElm\n',
        'work.parts.tsv': 'wconst\tordering\tpconst\nw01\t1\tp01\nw01\t2\tp01\nw02\t1\tp02\n',
      },
      'work 3, person 2, work_parts 3 work>person, makers 3 work>person',
    );

    gives(
      'joins by composite keys, and by a unique column that is not the key',
      {
        'teams.csv': 'yearID,teamID,name,country_code\n2001,A,Ants,FR\n2002,A,Ants,FR\n2001,B,Bees,NO\n',
        'players.csv': 'playerID,name\nash,Ash\nelm,Elm\n',
        'batting.csv': 'playerID,yearID,teamID,runs\nash,2001,A,1\nash,2002,A,4\nelm,2001,B,2\n',
        'countries.csv': 'id,code,name\n1,FR,France\n2,NO,Norway\n',
      },
      'team 3, player 2, country 2, batting 3 player>team, team_country 3 team>country',
    );

    gives(
      'sets aside a few rows with an unknown end, and a second row of one key',
      {
        'users.csv': `${things('id', 30)}3,again\n`,
        'follows.csv': table('follower_id,followee_id', 30, (i) => `${i},${i + 1}`),
      },
      'user 30, follows 29 user>user',
      ['1 row names an unknown user', '1 row repeats the "id"'],
    );

    gives(
      'tells tables with a like name apart by the name of the table that refers to them',
      {
        'clients.csv': things('client_id', 3),
        'sites.csv': things('site_id', 3),
        'site_status.csv': things('status_id', 4),
        'order_status.csv': things('order_status_id', 4),
        'client_site.csv': 'client_id,site_id,status_id\n1,1,1\n2,2,1\n3,3,2\n',
        'order_history.csv': 'order_id,status_id\n1,2\n1,3\n2,2\n',
      },
      'client 3, site 3, site_status 4, order_status 4, client_site 3, order 2, order_history 3 order>order_status, ' +
        'client_site_client 3 client_site>client, client_site_site 3 client_site>site, client_site_site_status 3 client_site>site_status',
    );

    gives(
      'follows a name that is spelt in two ways, and takes no letter off an acronym',
      {
        'moulds.csv': things('mould_id', 3),
        'GPS.csv': things('gps_id', 2),
        'bars.csv': 'id,name,mouild_id\n1,a,2\n',
      },
      'mould 3, GPS 2, bar 1, mouild 1 bar>mould',
    );

    gives(
      'names the one value that makes a column text',
      {
        'inns.csv': table(
          'id,stars,opened',
          30,
          (i) => `${i},${i === 3 ? 'five' : 4},1999-${i === 5 ? 13 : 12}-01`,
        ),
      },
      'inn 30',
      ['line 4: "five"', 'types { "stars" = long }', 'line 6: "1999-13-01"'],
    );

    gives(
      'takes a counter that all tables have for their own ids',
      {
        'shops.csv': things('entityId', 2),
        'brands.csv': things('entityId', 3),
        'tools.csv': table('entityId,name,brandId', 4, (i) => `${i},t${i},${(i % 3) + 1}`),
      },
      'shop 2, brand 3, tool 4, tool_brand 4 tool>brand',
    );
  });

  describe('of lists of edges', () => {
    gives(
      'gives one label to ends that are named for a thing and a role, or that share sparse ids',
      {
        'cites.csv': 'paper_id,cited_id\n1,2\n2,3\n1,3\n',
        'loans.csv': 'lender_id,debtor_id\n100,250\n250,900\n100,900\n',
        'stocks.csv': 'depot_id,crate_id\n1,2\n2,1\n1,1\n',
      },
      'paper 3, lender 3, depot 2, crate 2, cites 3 paper>paper, loans 3 lender>lender, stocks 3 depot>crate',
      ['give both ends one label'],
    );

    gives(
      'takes names for the ends, and not the kinds beside them',
      {
        'nodes.csv': 'Type,Name\nTree,Ash\nTree,Elm\nBird,Wren\n',
        'edges.csv':
          'From Type,From Name,Edge,To Type,To Name\nBird,Wren,nests,Tree,Ash\nTree,Ash,shades,Tree,Elm\n',
      },
      'Tree 2, Bird 1, nests 1 Bird>Tree, shades 1 Tree>Tree',
    );

    gives(
      'keeps a last column with no name and many values as a property',
      {
        'jobs.csv': lines(
          130,
          (i) => `p${i % 40},p${(i % 37) + 1},job ${String.fromCharCode(97 + (i % 20), 97 + (i % 3))}`,
        ),
      },
      'node 40, jobs 130 node>node',
      ['"_c2" stays a property'],
    );

    gives(
      'reads vertices that hold their edges as Faunus writes them',
      {
        'g.json': [
          { _id: 1, name: 'Ash', _outE: [{ _id: 7, _label: 'shades', _inV: 2 }] },
          { _id: 2, name: 'Elm', _inE: [{ _id: 7, _label: 'shades', _outV: 1 }] },
        ]
          .map((one) => JSON.stringify(one))
          .join('\n'),
      },
      'node 2, shades 1 node>node',
    );

    gives(
      'reads a stray space among tabs',
      { 'ties.txt': '1\t2\n2\t3\n3 4\n4\t1\n' },
      'node 4, ties 4 node>node',
    );

    gives(
      'finds ends in a second id of a table',
      {
        'people.csv': table('id,new_id', 6, (i) => `${i * 1001},${i - 1}`),
        'edges.csv': table('from,to', 5, (i) => `${i},${i - 1}`),
      },
      'person 6, edges 5 person>person',
    );

    gives(
      'joins two tables by their texts, though nothing has a name',
      {
        'user.csv': 'Ash,30\nElm,40\nOak,50\n',
        'city.csv': 'Aby,900\nBex,700\n',
        'lives-in.csv': 'Ash,Aby\nElm,Aby\nOak,Bex\n',
      },
      'user 3, city 2, lives_in 3 user>city',
    );

    gives(
      'reads comments, spaces and the names in a comment',
      {
        'roads.txt': '# Roads\n# FromNodeId ToNodeId\n1  2\n2 3\n 3 4\n',
        README: 'Roads, as they were.\nUse them well.\n',
      },
      'node 4, roads 3 node>node',
      ['README is left out'],
    );

    gives(
      'takes the labels of triples from their relation, and their parts for one table',
      {
        'train.txt': 'oak\tgrows_in\twood\nfern\tgrows_in\twood\nbug\teats\toak\nwren\teats\tbug\n',
        'test.txt': 'owl\teats\twren\nfox\teats\towl\nowl\teats\tbug\n',
      },
      'node 7, grows_in 2 node>node, eats 5 node>node',
      ['It has no header'],
    );

    gives(
      'finds the relation of triples by the ends that overlap, though it has more values than they',
      { 'facts.tsv': 'ash\tsees\telm\nelm\tsees\tash\nash\thears\telm\nelm\tshades\tash\n' },
      'node 2, sees 2 node>node, hears 1 node>node, shades 1 node>node',
    );

    gives(
      "takes neither Gephi's Type nor its Label for a label",
      {
        'week1-nodes.csv': 'Id,Label\na,Ash\nb,Box\n',
        'week2-nodes.csv': 'Id,Label\nb,Box\nc,Cob\n',
        'week1-edges.csv': 'Source,Target,Type,Weight\na,b,Undirected,2\n',
        'week2-edges.csv': 'Source,Target,Type,Weight\nb,c,Undirected,5\na,b,Undirected,3\n',
      },
      'node 3, edges 3 node>node',
    );

    gives(
      'takes labels from columns of kinds',
      {
        'nodes.tsv': 'id\tname\tkind\ng1\tA\tGene\ng2\tB\tGene\nd1\tC\tDisease\n',
        'edges.tsv': 'source\tmetaedge\ttarget\ng1\tcauses\td1\ng1\tbinds\tg2\n',
      },
      'Gene 2, Disease 1, causes 1 Gene>Disease, binds 1 Gene>Gene',
    );

    gives(
      'finds ends in several tables of one shape',
      {
        'cats.csv': 'id,name\nc1,Mog\nc2,Tab\n',
        'dogs.csv': 'id,name\nd1,Rex\n',
        'links.csv': 'from,to,relation\nc1,d1,chases\nd1,c2,chases\n',
      },
      'cat 2, dog 1, chases 2 cat>dog dog>cat',
    );

    gives(
      'names an edge by the verb in its file, whose header has a name twice',
      {
        'town_0_0.csv': 'id|name\n1|Aby\n2|Bex\n3|Cor\n',
        'town_near_town_0_0.csv': 'Town.id|Town.id|km\n1|2|5\n2|3|8\n',
      },
      'town 3, near 2 town>town',
    );

    gives(
      'tells the ends of rows with no names by the keys that they use up',
      {
        'users.dat': lines(60, (i) => `${i + 1}::F::${20 + (i % 7)}::x`),
        'films.dat': lines(90, (i) => `${i + 1}::Film ${i}, The::Drama|War`),
        'ratings.dat': lines(180, (i) => `${(i % 60) + 1}::${(i % 90) + 1}::${(i % 5) + 1}`),
      },
      'user 60, film 90, ratings 180 user>film',
    );

    gives(
      'calls the rows of a file of labels vertices, and drops "edges" after a verb',
      {
        'mail-labels.txt': lines(30, (i) => `${i} ${i % 3}`),
        'wrote_to_friends_edges.txt': lines(40, (i) => `${i % 30} ${(i * 7 + (i >> 4)) % 30}`),
      },
      'node 30, wrote_to_friends 40 node>node',
    );

    gives(
      'takes the ends of rows with no names from the name of their file',
      {
        'songs.csv': things('id', 9),
        'user_songs.txt': '1 2\n1 3\n2 9\n3 2\n',
        'user_friends.txt': '1 2\n1 3\n2 4\n',
      },
      'song 9, user 4, user_songs 4 user>song, user_friends 3 user>user',
    );

    gives(
      'reads a list of neighbours on each line',
      { 'friends.txt': '1 2 3 4 5 6 7\n2 3\n3\n4 1 5\n' },
      'node 7, neighbors 9 node>node',
      ['neighbours'],
    );

    gives(
      'looks for each end in the table that a column beside it names',
      {
        'posts.csv': table('id,title', 3, (i) => `${i},p${i}`),
        'photos.csv': table('id,file', 2, (i) => `${i},f${i}`),
        'comments.csv': 'id,body,subject_type,subject_id\n1,a,Post,1\n2,b,Photo,1\n3,c,Post,3\n',
      },
      'post 3, photo 2, comment 3, comment_post 2 comment>post, comment_photo 1 comment>photo',
    );
  });

  describe('of JSON', () => {
    gives(
      'takes the members of an object for rows, where their names are ids',
      {
        'db.json': json({
          settings: { mail: { host: 'a' }, theme: { dark: true } },
          users: { ash: { name: 'Ash' }, elm: { name: 'Elm' } },
          posts: {
            p1: { title: 'x', userId: 'ash', tags: [{ text: 'a' }] },
            p2: { title: 'y', userId: 'elm' },
          },
        }),
      },
      'user 2, post 2, post_user 2 post>user',
    );

    gives(
      'reads an object that lists the neighbours of each vertex',
      { 'g.json': json({ a: ['b', 'c'], b: ['c'], c: [] }) },
      'node 3, neighbors 3 node>node',
    );

    gives(
      'finds every array of a document that has many',
      {
        'all.json': json(
          Object.fromEntries([...'abcdefghij'].map((one) => [`${one}x`, [{ id: 1, [one]: 2 }]])),
        ),
      },
      [...'abcdefghij'].map((one) => `${one}x 1`).join(', '),
    );

    gives(
      "reads Cytoscape's one list inside a document",
      {
        'g.json': json({
          elements: [{ id: 'a' }, { id: 'b' }, { source: 'a', target: 'b' }].map((data) => ({ data })),
        }),
      },
      'node 2, link 1 node>node',
    );

    gives(
      'follows lists of names within a table, though a few rows share a name',
      {
        'knights.json': json([
          ...Array.from({ length: 12 }, (_, i) => ({ name: `Sir ${i}`, aliases: [`Sir ${i}`], beat: [] })),
          { name: 'Guard', beat: ['Sir 1', 'Sir 2', 'A boar'], horses: [{ colour: 'grey', age: 3 }] },
          { name: 'Guard', beat: ['Sir 1', 'Guard'], horses: [{ colour: 'bay' }] },
        ]),
      },
      'knight 14, beat 3 knight>knight',
      ['2 rows name an unknown knight'],
    );

    gives(
      'leaves rows that are only wrapped in "data" as a table',
      { 'posts.json': json([1, 2].map((id) => ({ data: { id, title: `p${id}` } }))) },
      'post 2',
    );

    gives(
      'follows a list to another code of its own table, and a word for the same people',
      {
        'lands.json': json(
          [...'abcdef'].map((one, i) => ({ id: i, iso: one.repeat(3), borders: ['bcdefa'[i].repeat(3)] })),
        ),
        'customers.json': json([1, 2].map((id) => ({ id, name: `c${id}` }))),
        'orders.json': json([1, 2, 3].map((id) => ({ id, user_id: (id % 2) + 1 }))),
      },
      'land 6, customer 2, order 3, borders 6 land>land, order_customer 3 order>customer',
    );

    gives(
      'has a table for each array of a document, and edges for lists of ids and of objects',
      {
        'shop.json': json({
          data: {
            products: [1, 2, 3].map((id) => ({ id, name: `p${id}`, related: id < 3 ? [id + 1, 1] : [] })),
            orders: [
              {
                id: 7,
                customer: { id: 'a', name: 'Ash' },
                items: [
                  { productId: 1, qty: 2 },
                  { productId: 3, qty: 1 },
                ],
              },
              { id: 8, customer: { id: 'a', name: 'Ash' }, items: [{ productId: 1, qty: 5 }] },
            ],
          },
        }),
      },
      'product 3, order 2, customer 1, related 4 product>product, order_product 3 order>product, order_customer 2 order>customer',
    );

    gives(
      'takes a folder of documents for one table, and `_id` for its key',
      Object.fromEntries(
        ['a', 'b', 'c'].map((id) => [
          `notes/${id}x.json`,
          json({ _id: id + id, parent: id === 'a' ? null : 'aa' }),
        ]),
      ),
      'note 3, parent 2 note>note',
    );
  });

  describe('of files of one shape', () => {
    gives(
      'joins sheets whose types differ, and reads a split key, sums and dates with no format',
      { 'maps.xlsx': readFileSync(new URL('../fixtures/workbooks/maps.xlsx', import.meta.url)) },
      'Map 3, Sale 5, SaleMap 5 Sale>Map',
      ['"Print Date" are taken for dates', 'the two parts of "MapID"', 'the sums of the table'],
    );

    gives(
      'joins the sheets of a series',
      { 'sales.xlsx': readFileSync(new URL('../fixtures/workbooks/sales.xlsx', import.meta.url)) },
      'Shop 2, sale 3, Visit 3, sale_Shop 3 sale>Shop, VisitShop 3 Visit>Shop',
      ['These sheets have the same columns', '1 row repeats'],
    );

    gives(
      'has one table for the regions of one thing, and leaves out a copy in another format',
      {
        'shops_north.csv': 'id,name\n1,Mill\n2,Quay\n',
        'shops_south.csv': 'id,name\n3,Park\n',
        'tools.csv': 'id,name,shop_id\n1,saw,3\n',
        'tools.json': json([{ id: 1, name: 'saw', shop_id: 3 }]),
        'logo.png': Buffer.from('89504e470d0a1a0a0000000d', 'hex'),
      },
      'shop 3, tool 1, tool_shop 1 tool>shop',
      ['in another format', 'a PNG image'],
    );
  });
});

describeWithData('init on public data', () => {
  const countsAt = async (name) => {
    const { graph, rejected } = await graphAt(join(SHARED, 'public', name));
    return { counts: graph.map((line) => line.split(' ', 2).join(' ')), rejected };
  };

  it('joins routes to airports, with no header to go by', async () => {
    const { counts, rejected } = await countsAt('openflights');
    expect(counts).to.have.members(['airport 7698', 'airline 6162', 'routes 66771']);
    expect(rejected).to.be.within(1, 67_663 - 66_771);
  });

  it('takes the keys that a database declares', async () => {
    expect((await countsAt('chinook')).counts)
      .to.have.length(18)
      .and.include.members([
        'Track 3503',
        'SupportRep 59',
        'ReportsTo 7',
        'PlaylistTrack 8715',
        'InvoiceLine 2240',
      ]);
  });

  it('leaves alerts as they are, whatever ids their structs hold', async () => {
    expect((await countsAt('fink-avro')).counts).to.deep.equal(['fink_avro 31']);
  });
});
