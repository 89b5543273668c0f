// Splits a query: a port of engine/review/query_tokens.cpp.
/* global wordsOf */
/* exported splitQuery, operatorIn */

const DEFAULT_REACH = 10;
const SEARCH_FIELDS = ["from", "to", "cc", "bcc", "subject", "filename"];

/** Word processors curl quotes and lengthen dashes, and Chinese and Japanese keyboards type wide forms. */
const withPlainPunctuation = (text) =>
    text.replace(/[“”„‟«»＂]/g, '"').replace(/[–−‑]/g, "-").replace(/[\u00A0\u202F\u3000]/g, " ");

function operatorIn(typed) {
    const [, plain, near, digits] = /^(?:(and|or|not|near)|(w|near|pre)\/(\d+))$/i.exec(typed) ?? [];
    const words = plain ? DEFAULT_REACH : Number(digits);
    if (!(words > 0 && words < 2 ** 32)) return null;
    return { kind: plain?.toLowerCase() ?? "near", typed, reach: { words, onlyAfter: near?.toLowerCase() === "pre" } };
}

class Splitter {
    constructor(parsed) {
        Object.assign(this, { parsed, tokens: [], isJoined: false });
    }

    split(text) {
        while ((text = text.replace(/^[ \t\r\n]+/, ""))) {
            text = text.slice(this.take(text));
            // A word that is joined to a field or a dash is no operator.
            const last = this.tokens[this.tokens.length - 1];
            this.isJoined = /^[^ \t\r\n]/.test(text) && (last?.kind === "field" || last?.typed === "-");
        }
        this.settleOperators();
        return this.tokens;
    }

    /** Gives the length of what it took from the start. */
    take(text) {
        if (/^[()]/.test(text)) {
            this.tokens.push({ kind: text[0] === "(" ? "open" : "close", typed: text[0] });
            return 1;
        }
        // Inside a word, a closing single quote is an apostrophe.
        const quoted = /^"([^"]*)"(\*?)/.exec(text) ?? /^‘(.*?)’(?=$|[* \t\r\n"()])(\*?)/s.exec(text);
        if (quoted) {
            this.addPhrase(quoted[1], quoted[2] === "*");
            return quoted[0].length;
        }
        if (text[0] === '"') {
            this.parsed.faults.push("a quote is not closed");
            return 1;
        }
        if (/^-[^ \t\r\n)-]/.test(text)) {
            if (/^-\d/.test(text)) this.parsed.remarks.push("a dash before a word means NOT");
            this.tokens.push({ kind: "not", typed: "-" });
            return 1;
        }
        const [word] = /^[^ \t\r\n"()]*/.exec(text);
        const [label = ""] = /^[A-Za-z-]+:/.exec(word) ?? [];
        const field = label.slice(0, -1).toLowerCase();
        if (SEARCH_FIELDS.includes(field)) {
            this.tokens.push({ kind: "field", typed: label, field });
            return label.length;
        }
        const operator = !this.isJoined && operatorIn(word);
        if (operator) {
            this.tokens.push(operator);
        } else {
            this.remarkOn(word, label);
            this.addPhrase(word, false);
        }
        return word.length;
    }

    remarkOn(word, label) {
        const { remarks } = this.parsed;
        if (label && word.search(/[/\\]/) !== label.length) remarks.push(`'${label}' is not a field`);
        const isForeign = /^(and\/or|within|(w|near)[0-9]+)$/i.test(word);
        if (isForeign || /^(w|near|pre|)\//i.test(word)) remarks.push(`'${word}' is not an operator`);
        if (/^['‘]/.test(word)) remarks.push("double quotes make a phrase");
        if (/,$|;/.test(word)) remarks.push("only OR separates alternatives");
    }

    addPhrase(typed, starred) {
        const { remarks } = this.parsed;
        if (wordsOf(typed).length === 0) {
            remarks.push(`'${typed}' holds no word`);
            return;
        }
        if (/[*?!~+$%#&|^=€£]/.test(typed.replace(/\*+$/, ""))) {
            remarks.push(`the signs in '${typed}' only separate words, as the one wildcard is a last *`);
        }
        this.tokens.push({ kind: "phrase", typed, prefix: starred || typed.endsWith("*") });
    }

    hasOperands(at) {
        return ["phrase", "open", "field", "not"].includes(this.tokens[at + 1]?.kind) &&
            (this.tokens[at].kind === "not" || ["phrase", "close"].includes(this.tokens[at - 1]?.kind));
    }

    settleOperators() {
        const { faults, remarks } = this.parsed;
        // With nothing to join, they are the words wanted.
        const hasNoWord = !this.tokens.some((token) => token.kind === "phrase");
        for (const [at, token] of this.tokens.entries()) {
            if (token.kind === "phrase" || !/^[A-Za-z]/.test(token.typed)) continue;
            const isWord = /^[A-Za-z]+$/.test(token.typed);
            const isDoubtful = isWord && /[a-z]/.test(token.typed);
            if (hasNoWord || (isDoubtful && !this.hasOperands(at))) {
                token.kind = "phrase";
                if (!isWord) faults.push(`'${token.typed}' has nothing to apply to`);
            } else if (isDoubtful) {
                remarks.push(`'${token.typed}' is an operator, and only in quotes a word`);
            } else if (token.typed === "NEAR") {
                remarks.push(`NEAR means within ${DEFAULT_REACH} words`);
            }
        }
    }
}

/** Settles which words are operators. What it has to say goes into `parsed`. */
const splitQuery = (text, parsed) => new Splitter(parsed).split(withPlainPunctuation(text));
