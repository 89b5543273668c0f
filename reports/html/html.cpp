#include "reports/html/html.hpp"

#include <fmt/core.h>
#include <openssl/sha.h>

#include "reports/base64.hpp"
#include "reports/html/assets.hpp"
#include "reports/html/blocks.hpp"

namespace mailcarve {
namespace {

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

/// Only the page's own script may run. A message's frame inherits this, and needs inline styles and data: pictures.
std::string security_policy(std::string_view script) {
    Buffer digest(SHA256_DIGEST_LENGTH);
    SHA256(as_bytes(script).data(), script.size(), digest.data());
    return "default-src 'none'; script-src 'sha256-" + base64(digest) +
           "'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'";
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
    return "<header><h1>E-mail recovery report</h1><p>" + escaped(line) + R"(</p></header>
<nav><a href="#summary">Summary</a><a href="#map">Map</a><a href="#timeline">Timeline</a>
<a href="#findings">Findings</a><a href="#details">Evidence and method</a></nav>
)";
}

std::string summary_card(const Summary& summary) {
    std::string out;
    for (const std::string& caution : summary.cautions) out += "<p class=\"caution\">" + escaped(caution) + "</p>\n";
    out += R"(<section id="summary" class="card"><div class="halves"><div class="overview"><h2>Summary</h2>)";
    for (const std::string& paragraph : summary.overview) out += "<p>" + escaped(paragraph) + "</p>\n";
    out += "</div><div>" + field_list(summary.particulars) + "</div></div>\n<div class=\"tiles\">\n";
    for (const Term& term : summary.integrity) {
        out += fmt::format("<div class=\"{0}\"><b>{1}</b> {0}<small>{2}</small></div>\n", term.word,
                           grouped(term.count), term.meaning);
    }
    return out + "</div></section>\n";
}

std::string details_card(const Summary& summary) {
    std::string out = R"(<section id="details" class="card"><h2>Evidence and method</h2><div class="flowing">)";
    for (const Section& section : summary.details) out += titled(section.title, field_list(section));
    std::string rows;
    for (const Term& term : summary.allocation) {
        rows +=
            fmt::format("<tr><td>{}</td><td>{}</td><td>{}</td></tr>\n", grouped(term.count), term.word, term.meaning);
    }
    out += titled("Allocation: where the findings lay", "<table>\n" + rows + "</table>");
    out += titled(summary.glossary.title, field_list(summary.glossary)) + "</div>\n";
    if (!summary.inventory.fields.empty()) {
        out += "<details><summary>" + summary.inventory.title + "</summary>" + field_list(summary.inventory) +
               "</details>\n";
    }
    return out + "</section>\n";
}

}  // namespace

void write_html(const ReportRequest& request, const Output& out) {
    const Summary summary = summarize_case(request);
    const std::string script = "\"use strict\";\n" + std::string(html::script);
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
<body>
)",
                    security_policy(script), escaped(summary.case_number), html::style));
    out(banner(summary) + "<main>\n" + summary_card(summary));
    out(html::findings_markup);
    out(details_card(summary) + "</main>\n");
    html::write_blocks(request, summary, out);
    out("<script>" + script + "</script>\n</body>\n</html>\n");
}

}  // namespace mailcarve
