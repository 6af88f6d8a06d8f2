/**
 * Each string with its `hash()`, and its part of 10 and of 100 as a vid. The first four hashes are from NebulaGraph's
 * tests and manual, and the rest from libstdc++.
 */
export const VECTORS = [
  ['Boris', 9126854228122744212n, 3, 13],
  ['Tim Duncan', 5662213458193308137n, 8, 38],
  ['Tony Parker', -7579316172763586624n, 3, 93],
  ['to_be_hashed', -1098333533029391540n, 7, 77],
  ['', 6142509188972423790n, 1, 91],
  ['abcdefgh', 8664279048047335611n, 10, 10],
  ['中文', -8591787916246384322n, 5, 95],
];

/** libstdc++ gives both the hash -6059207293828359156. */
export const COLLIDING = ['customer00000001', 'k0223374TMRX3kxm'];
