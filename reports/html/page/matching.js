// What it means to meet a query: a port of engine/review/matching.cpp. A searched text is [field, words, attachment],
// and its words have a space before the first and after each.
/* global element, isTerm, wordsWithPlaces */
/* exported holdsTerm, meetsQuery, wantedTerms, highlighter */

const patternOf = (phrase) => ` ${phrase.words.join(" ")}${phrase.prefix ? "" : " "}`;

/** Each span is the numbers of its first and last words. */
function spansOfPhrase(words, phrase) {
    const pattern = patternOf(phrase);
    const spans = [];
    let [first, space] = [0, 0];
    for (let at = words.indexOf(pattern); at >= 0; at = words.indexOf(pattern, at + 1)) {
        for (; space < at; ++first) space = words.indexOf(" ", space + 1);
        spans.push({ first, last: first + phrase.words.length - 1 });
    }
    return spans;
}

function hasBetween(rising, least, most) {
    let [low, high] = [0, rising.length];
    while (low < high) {
        const middle = (low + high) >> 1;
        if (rising[middle] < least) low = middle + 1;
        else high = middle;
    }
    return rising[low] <= most;
}

/** Those of `spans` that have one of `others` up to that many words before them, or after. */
function spansNear(spans, others, before, after) {
    const firsts = Uint32Array.from(others, (other) => other.first).sort();
    const lasts = Uint32Array.from(others, (other) => other.last).sort();
    return spans.filter(({ first, last }) =>
        hasBetween(lasts, first - before, first - 1) || hasBetween(firsts, last + 1, last + after));
}

function spansOf(words, query) {
    if (query.kind === "phrase") return spansOfPhrase(words, query);
    if (query.kind !== "near") return query.parts.flatMap((part) => spansOf(words, part));
    return query.parts.slice(1).reduce((spans, part) => {
        const next = spansOf(words, part);
        const [forwards, backwards] = [part.reach.words, part.reach.onlyAfter ? 0 : part.reach.words];
        return spansNear(spans, next, backwards, forwards).concat(spansNear(next, spans, forwards, backwards));
    }, spansOf(words, query.parts[0]));
}

const holdsTerm = ([field, words], term) => (term.field === "any" || term.field === field) &&
    (term.kind === "phrase" ? words.includes(patternOf(term)) : spansOf(words, term).length > 0);

function meetsQuery(texts, query) {
    const meets = (part) => meetsQuery(texts, part);
    const isMet = isTerm(query) ? texts.some((text) => holdsTerm(text, query))
        : query.kind === "all" ? query.parts.every(meets) : query.parts.some(meets);
    return isMet !== query.negated;
}

/** The terms that the query wants found, and not absent. */
function wantedTerms(query, negated = false) {
    if (isTerm(query)) return negated === query.negated ? [query] : [];
    return query.parts.flatMap((part) => wantedTerms(part, negated !== query.negated));
}

/** Gives a function that turns a text into nodes, with a mark around each place at which one of `terms` holds. */
function highlighter(terms) {
    const LONGEST_HIGHLIGHTED = 300000;
    return (text, field = "any") => {
        const here = terms.filter((term) => term.field === "any" || term.field === field);
        if (here.length === 0) return [text];
        const places = wordsWithPlaces(text.slice(0, LONGEST_HIGHLIGHTED));
        const words = ` ${places.map((place) => place.word).join(" ")} `;
        const nodes = [];
        let done = 0;
        for (const { first, last } of here.flatMap((term) => spansOf(words, term)).sort((a, b) => a.first - b.first)) {
            const [begin, end] = [Math.max(done, places[first].begin), places[last].end];
            if (end <= begin) continue;
            nodes.push(text.slice(done, begin), element("mark", {}, text.slice(begin, end)));
            done = end;
        }
        return [...nodes, text.slice(done)];
    };
}
