// Reads a query: a port of engine/review/query.cpp. docs/search.md gives the grammar.
/* global wordsOf, splitQuery, operatorIn */
/* exported parseQuery, howItIsRead, isTerm */

const DEEPEST_BRACKETS = 50;
const MOST_REASONS = 5;

/** `kind` is "phrase", "near", "all" or "any". */
const queryOf = (kind, more) => ({ kind, negated: false, field: "any", parts: [], ...more });
const isTerm = (query) => query.kind === "phrase" || query.kind === "near";
const lastOf = (items) => items[items.length - 1];

function limitTo(query, field) {
    if (query.field === "any") query.field = field;
    for (const part of query.parts) limitTo(part, field);
}

/** The one field in which it has places, so that something can be near it. None if it has AND, NOT or several. */
function fieldOfPlaces(query) {
    if (isTerm(query)) return query.field;
    if (query.kind === "all" && query.parts.length > 1) return null;
    const fields = query.parts.map(fieldOfPlaces);
    return query.parts.every((part, i) => !part.negated && fields[i] === fields[0]) ? fields[0] : null;
}

const nothingPending = () => ({ typed: [], startsAlternative: false, negated: false, field: "any", reach: null });

/** The query between one pair of brackets, as it grows. An operator whose operand never comes is passed over. */
class Alternatives {
    constructor(parsed) {
        Object.assign(this, { parsed, any: queryOf("any"), pending: nothingPending() });
    }

    addOperator({ kind, typed, field, reach }) {
        if (kind === "not") {
            this.pending.negated = !this.pending.negated;
        } else if (kind === "field") {
            this.pending.field = field;
        } else {
            this.passOverPending();
            this.pending.startsAlternative = kind === "or";
            if (kind === "near") this.pending.reach = reach;
        }
        this.pending.typed.push(typed);
        if (this.any.parts.length === 0 && kind !== "not" && kind !== "field") this.passOverPending();
    }

    addOperand(part) {
        const before = this.pending;
        this.pending = nothingPending();
        limitTo(part, before.field);
        part.negated = before.negated;
        if (before.startsAlternative || this.any.parts.length === 0) this.any.parts.push(queryOf("all"));
        const all = lastOf(this.any.parts).parts;
        const field = before.reach && fieldOfPlaces(part);
        part.reach = before.reach;
        if (field && !part.negated && field === fieldOfPlaces(lastOf(all))) {
            if (lastOf(all).kind !== "near") {
                const left = all.pop();
                all.push(queryOf("near", { negated: left.negated, field, parts: [{ ...left, negated: false }] }));
            }
            lastOf(all).parts.push(part);
            return;
        }
        if (before.reach) {
            this.parsed.faults.push(
                `'${before.typed[0]}' joins only words, phrases and their alternatives in one field`);
        }
        all.push(part);
    }

    finish() {
        this.passOverPending();
        return this.any;
    }

    passOverPending() {
        for (const typed of this.pending.typed) this.parsed.faults.push(`'${typed}' lacks an operand`);
        this.pending = nothingPending();
    }
}

/** Takes its tokens from the front of `tokens`. */
function readQuery(tokens, parsed, depth) {
    const alternatives = new Alternatives(parsed);
    while (tokens.length > 0) {
        const token = tokens.shift();
        if (token.kind === "phrase") {
            alternatives.addOperand(queryOf("phrase", { words: wordsOf(token.typed), prefix: token.prefix }));
        } else if (token.kind === "close") {
            if (depth > 0) return alternatives.finish();
            parsed.faults.push("a bracket is not opened");
        } else if (token.kind !== "open") {
            alternatives.addOperator(token);
        } else if (depth === DEEPEST_BRACKETS) {
            parsed.faults.push(`brackets go more than ${DEEPEST_BRACKETS} deep`);
        } else {
            const inner = readQuery(tokens, parsed, depth + 1);
            if (inner.parts.length > 0) alternatives.addOperand(inner);
        }
    }
    if (depth > 0) parsed.faults.push("a bracket is not closed");
    return alternatives.finish();
}

/** Takes any text. One with no word in it gives a query that nothing matches. */
function parseQuery(text) {
    const parsed = { faults: [], remarks: [] };
    return { query: readQuery(splitQuery(text, parsed), parsed, 0), ...parsed };
}

function spelledPhrase({ words, field, prefix }) {
    const quote = words.length === 1 && !operatorIn(words[0]) ? "" : '"';
    return `${field === "any" ? "" : `${field}:`}${quote}${words.join(" ")}${quote}${prefix ? "*" : ""}`;
}

/** With brackets around whatever has several parts and is itself one. */
function spelled(query, isPart) {
    isPart = isPart || query.negated;
    let text = query.kind === "phrase" ? spelledPhrase(query) : "";
    for (const part of query.parts) {
        if (text && query.kind === "near") text += ` ${part.reach.onlyAfter ? "pre" : "w"}/${part.reach.words} `;
        else if (text) text += query.kind === "all" ? " AND " : " OR ";
        text += spelled(part, isPart || query.parts.length > 1);
    }
    if (isPart && query.parts.length > 1) text = `(${text})`;
    return query.negated ? `NOT ${text}` : text;
}

/** A sentence that spells the query out, if it has faults or remarks. */
function howItIsRead({ query, faults, remarks }) {
    if (query.parts.length === 0) return "The query has no word, so it finds nothing.";
    const reasons = [...new Set([...faults, ...remarks])].slice(0, MOST_REASONS).join("; ");
    return reasons && `The query was read as [${spelled(query, false)}]: ${reasons}.`;
}
