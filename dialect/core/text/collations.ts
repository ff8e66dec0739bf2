/** MySQL's collations that belong to no one language, after the charset's name. */
const GENERAL = /^(?:general|unicode|unicode_520|0900_a[is])_(c[is])$|^(?:0900_)?bin$/;

/** CUBRID's name for a charset of its own, or for MySQL's UTF-8. The server refuses any other. */
export function charsetName(name: string): string {
  return name.toLowerCase().replace(/^utf8mb[34]$/, 'utf8');
}

/** The same for a collation. CUBRID's `_en_ci` ignores the case of the letters A to Z only. */
export function collationName(name: string): string {
  const [charset, ...rest] = name.toLowerCase().split('_');
  const general = GENERAL.exec(rest.join('_'));
  if (!general) return name.toLowerCase();
  return `${charsetName(charset)}_${general[1] ? `en_${general[1]}` : 'bin'}`;
}
