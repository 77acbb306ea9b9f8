// Finding trains and duties by any of their names, however these are spelt.

// Lower-case words without accents, with letters and digits apart and no leading zeros: "ICE0595" is "ice 595".
function wordsOf(text) {
  const plain = text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  const spelt = plain.replace(/[ßøłđæœı]/g, (letter) => PLAIN_LETTERS[letter]);
  return (spelt.match(/\p{L}+|\p{N}+/gu) ?? []).map((word) => word.replace(/^0+(?=.)/, ""));
}

const PLAIN_LETTERS = { ß: "ss", ø: "o", ł: "l", đ: "d", æ: "ae", œ: "oe", ı: "i" };
const foldedNames = new Map();

// A name of signs alone is found by those signs.
function folded(text) {
  if (!foldedNames.has(text)) foldedNames.set(text, wordsOf(text).join(" ") || text.trim());
  return foldedNames.get(text);
}

// Passengers put the route, or only its letters, before the number: "ICE 11" and "595" make "ICE 595".
function namesOfRun(row) {
  const [train, number, route] = [rows.train[row], rows.number[row], rows.route[row]];
  const own = number || train;
  return [train, number, route, `${route} ${own}`, `${route.match(/^\p{L}*/u)[0]} ${own}`];
}

// "Diagram 12" finds its first run on each of its days. A name that is no plain number needs no such word.
function opensDiagram(row, query) {
  const name = diagramOf(row);
  const named = name && (query === folded(`diagram ${name}`) || (/\D/.test(name) && query === folded(name)));
  return named && ownRunsOf(rows.duty[row]).find((run) => dayOf(run) === dayOf(row)) === row;
}

// The runs and duties with just this name or, if there are none, those with a name that contains it.
// A duty's match has no row.
function search(text, among) {
  const query = folded(text);
  const runs = among.flatMap(ownRunsOf).sort((a, b) => rows.start[a] - rows.start[b]);
  for (const fits of [(name) => folded(name) === query, (name) => folded(name).includes(query)]) {
    const matches = [
      ...among.filter((duty) => fits(duties.name[duty])).map((duty) => ({ duty, row: -1 })),
      ...runs.filter((row) => namesOfRun(row).some(fits) || opensDiagram(row, query)).map((row) => ({ duty: rows.duty[row], row })),
    ];
    if (matches.length) return matches;
  }
  return [];
}
