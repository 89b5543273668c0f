#include "reports/html/page.hpp"

#include <fmt/core.h>
#include <openssl/sha.h>

#include "engine/base/base64.hpp"
#include "reports/html/assets.hpp"

namespace mailcarve::html {
namespace {

std::string own_script() { return "\"use strict\";\n" + script(); }

std::string escaped(std::string_view text) {
    std::string out;
    for (const char c : text) {
        if (c == '<' || c == '>' || c == '&' || c == '"') {
            out += "&#" + std::to_string(c) + ";";
        } else {
            out += c;
        }
    }
    return out;
}

/// Only the page's own script may run, and in a folder the scripts that it loads. A message's frame inherits this, and
/// needs inline styles and data: pictures.
std::string security_policy(std::string_view script, Storage storage) {
    Buffer digest(SHA256_DIGEST_LENGTH);
    SHA256(as_bytes(script).data(), script.size(), digest.data());
    return "default-src 'none'; script-src 'sha256-" + base64(digest) + "'" +
           (storage == Storage::folder ? " 'strict-dynamic'" : "") +
           "; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'";
}

std::string field_list(const Section& section) {
    std::string out = "<dl>\n";
    for (const Field& field : section.fields) {
        out += fmt::format("<dt>{}</dt><dd{}>{}</dd>\n", escaped(field.label), field.exact ? " class=\"exact\"" : "",
                           escaped(field.value));
    }
    return out + "</dl>\n";
}

std::string titled(std::string_view title, std::string_view content) {
    return fmt::format("<section><h4>{}</h4>\n{}</section>\n", escaped(title), content);
}

std::string banner(const Summary& summary) {
    std::string line = summary.case_number.empty() ? "No case number recorded" : "Case " + summary.case_number;
    if (!summary.examiner.empty()) line += " · Examiner: " + summary.examiner;
    const std::size_t cautions = summary.cautions.size();
    return fmt::format(
        R"(<header><div><h1>E-mail recovery report</h1><p id="case">{}</p></div>
<nav><a href="#summary" data-view="summary">Summary{}</a><a href="#findings" data-view="findings">Findings</a>
<a href="#people" data-view="people">People</a><a href="#details" data-view="details">Evidence and method</a></nav>
<div id="marks" class="actions" hidden><span id="mark-count" role="status"></span>
<input id="reviewer" aria-label="Your name" placeholder="Your name">
<button id="save-marks" class="button">Save marks</button></div>
</header>
<p id="loading" class="caution" role="status">Loading the findings, which needs JavaScript.</p>
<p id="not-kept" class="caution" role="alert" hidden>This browser cannot keep your marks. Save them before you leave.</p>
)",
        escaped(line),
        cautions == 0 ? ""
                      : fmt::format(" <small>{}<span> caution{}</span></small>", cautions, cautions == 1 ? "" : "s"));
}

std::string summary_card(const Summary& summary) {
    std::string out;
    for (const std::string& caution : summary.cautions) out += "<p class=\"caution\">" + escaped(caution) + "</p>\n";
    out += R"(<section class="card"><div class="halves"><div class="overview"><h2>Summary</h2>)";
    for (const std::string& paragraph : summary.overview) out += "<p>" + escaped(paragraph) + "</p>\n";
    out += "</div><div>" + field_list(summary.particulars) + "</div></div>\n<div class=\"tiles\">\n";
    for (const Term& term : summary.integrity) {
        out += fmt::format("<div class=\"{0}\"><b>{1}</b> {0}<small>{2}</small></div>\n", term.word,
                           grouped(term.count), term.meaning);
    }
    return out + "</div></section>\n";
}

std::string term_table(const std::vector<Term>& terms) {
    std::string rows;
    for (const Term& term : terms) {
        rows +=
            fmt::format("<tr><td>{}</td><td>{}</td><td>{}</td></tr>\n", grouped(term.count), term.word, term.meaning);
    }
    return "<table>\n" + rows + "</table>";
}

std::string details_card(const Summary& summary) {
    std::string out = R"(<section class="card"><h2>Evidence and method</h2><div class="flowing">)";
    for (const Section& section : summary.details) out += titled(section.title, field_list(section));
    out += titled("Status: what had become of each copy", term_table(summary.status));
    out += titled("Allocation: where the findings lay", term_table(summary.allocation));
    out += titled(summary.glossary.title, field_list(summary.glossary)) + "</div>\n";
    if (!summary.inventory.fields.empty()) {
        out += "<details><summary>" + summary.inventory.title + "</summary>" + field_list(summary.inventory) +
               "</details>\n";
    }
    return out + "</section>\n";
}

}  // namespace

void write_page_start(const Summary& summary, Storage storage, const Output& out) {
    out(fmt::format(R"(<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{}">
<meta http-equiv="x-dns-prefetch-control" content="off">
<meta name="referrer" content="no-referrer">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>E-mail recovery report {}</title>
<style>
{}</style>
</head>
<body data-storage="{}">
)",
                    security_policy(own_script(), storage), escaped(summary.case_number), style(),
                    storage == Storage::folder ? "folder" : "file"));
    out(banner(summary) + "<main>\n");
    out(R"(<section id="summary" class="view">)" + summary_card(summary) + charts_markup() + "</section>\n");
    out(findings_markup());
    out(R"(<section id="details" class="view">)" + details_card(summary) + "</section>\n</main>\n");
}

void write_page_end(const Output& out) { out("<script>" + own_script() + "</script>\n</body>\n</html>\n"); }

}  // namespace mailcarve::html
