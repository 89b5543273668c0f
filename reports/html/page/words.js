// Text as a search sees it: a port of engine/mail/text/words.cpp. The mail's own words come folded already.
/* exported folded, wordsOf, wordsWithPlaces */

const PLAIN_SPELLINGS = { ß: "ss", æ: "ae", œ: "oe", ø: "o", ł: "l", đ: "d", ı: "i", ς: "σ" };
const DECOMPOSED = /[^\0-\x7F\u4E00-\uD7A3™]/gu; // eslint-disable-line no-control-regex
const IGNORED = /[\u0300-\u036F\u05B0-\u05BD\u064B-\u0655\uFE00-\uFE0F]|[\u200C-\u200F\u00AD\uFEFF]/gu;
const STANDS_ALONE = "[\u0E00-\u0EFF\u1000-\u109F\u1780-\u17FF\u2E80-\u9FFF\uAC00-\uD7A3\u{20000}-\u{3FFFF}]";
const IN_WORD = "[\\p{L}\\p{N}\\p{M}]";
const WORD = new RegExp(`(?=${STANDS_ALONE})${IN_WORD}|(?:(?!${STANDS_ALONE})${IN_WORD})+`, "gu");

/** In lower case, without accents, and with ligatures and wide forms spelled plainly. */
const folded = (text) => text.replace(DECOMPOSED, (character) => character.normalize("NFKD")).toLowerCase()
    .replace(/[ßæœøłđıς]/g, (letter) => PLAIN_SPELLINGS[letter]).replace(IGNORED, "");

const wordsOf = (text) => folded(text).match(WORD) ?? [];

/** The folded words, each with where it stands in `text`. */
const wordsWithPlaces = (text) => Array.from(text.matchAll(WORD), (match) =>
    wordsOf(match[0]).map((word) => ({ word, begin: match.index, end: match.index + match[0].length }))).flat();
