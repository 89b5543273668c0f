// One search. The index of a folder, which reports/html/word_index.cpp writes, settles what it can. The rest is
// settled by the findings' own words, chunk by chunk.
/* global groupBy, readBlock, parseQuery, howItIsRead, meetsQuery, holdsTerm, wantedTerms */
/* exported Search */

const [NO, MAYBE, YES] = [0, 1, 2];
const LONGEST_WHOLE_WORD = 28; // bytes; the index may have cut a longer one
const CHUNKS_AHEAD = 4;

const utf8 = new TextEncoder();
/** The index is in the order of bytes, which is not that of JavaScript's strings. */
const inByteOrder = (text) => String.fromCharCode(...utf8.encode(text));

class Search {
    constructor(data, text) {
        const parsed = parseQuery(text);
        Object.assign(this, { data, text, query: parsed.query, reading: howItIsRead(parsed) });
        this.terms = wantedTerms(this.query);
        this.indexed = this.verdictsOn(this.query);
    }

    everywhere(verdict) {
        return new Uint8Array(this.data.findings.length).fill(verdict);
    }

    async verdictsOnWord(word, field, isPrefix) {
        if (!this.data.index) return this.everywhere(MAYBE);
        const kept = word.slice(0, utf8.encodeInto(word, new Uint8Array(LONGEST_WHOLE_WORD)).read);
        const key = field === "any" ? kept : `${field}:${kept}`;
        const fits = isPrefix || kept !== word
            ? (entry) => entry.startsWith(key) && entry.includes(":") === key.includes(":")
            : (entry) => entry === key;
        const wanted = inByteOrder(key);
        const verdicts = this.everywhere(NO);
        for (const [n, [first, last]] of this.data.index.entries()) {
            if (inByteOrder(last) < wanted || inByteOrder(first).slice(0, wanted.length) > wanted) continue;
            for (const [entry, steps] of await readBlock(`index-${n}`)) {
                let position = 0;
                if (fits(entry)) for (const step of steps) verdicts[position += step] = kept === word ? YES : MAYBE;
            }
        }
        return verdicts;
    }

    /** What the index says of each finding. */
    async verdictsOn({ kind, negated, field, words, prefix, parts }) {
        const opinions = await Promise.all(kind === "phrase"
            ? words.map((word, i) => this.verdictsOnWord(word, field, prefix && i === words.length - 1))
            : parts.map((part) => this.verdictsOn(part)));
        const needsPlaces = kind === "near" || (kind === "phrase" && words.length > 1);
        const verdicts = this.everywhere(kind === "any" ? NO : needsPlaces ? MAYBE : YES);
        const combined = kind === "any" ? Math.max : Math.min;
        for (const opinion of opinions) {
            for (let i = 0; i < verdicts.length; ++i) verdicts[i] = combined(verdicts[i], opinion[i]);
        }
        return negated ? verdicts.map((verdict) => YES - verdict) : verdicts;
    }

    /** Gives, again and again, those of `findings` that are known to match, and the share of the work that is done. */
    async *narrow(findings) {
        const verdicts = await this.indexed;
        const matching = () => findings.filter((finding) => verdicts[finding.position] === YES);
        const open = [...groupBy(findings.filter((finding) => verdicts[finding.position] === MAYBE),
            (finding) => finding.chunk)];
        const PAUSE_AFTER = 250;
        let lastPause = performance.now();
        for (let done = 0; done < open.length; done += CHUNKS_AHEAD) {
            await Promise.all(open.slice(done, done + CHUNKS_AHEAD).map(async ([chunk, here]) => {
                const texts = await readBlock(`words-${chunk}`);
                for (const { position, place } of here) {
                    verdicts[position] = meetsQuery(texts[place], this.query) ? YES : NO;
                }
            }));
            if (performance.now() - lastPause < PAUSE_AFTER) continue;
            yield [matching(), done / open.length];
            await new Promise((resume) => setTimeout(resume));
            lastPause = performance.now();
        }
        yield [matching(), 1];
    }

    /** The positions of the finding's attachments that hold a wanted term. */
    async attachmentsHit({ chunk, place }) {
        const texts = (await readBlock(`words-${chunk}`))[place];
        return new Set(texts.filter((text) => text[2] !== null && this.terms.some((term) => holdsTerm(text, term)))
            .map((text) => text[2]));
    }
}
