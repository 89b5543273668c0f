// The input is an MSG file, a TNEF file, or RTF, which may be compressed.
#include "engine/mail/decoded.hpp"
#include "engine/mail/text/rtf.hpp"
#include "engine/mapi/compressed_rtf.hpp"
#include "engine/mapi/files.hpp"
#include "tests/fuzz/harness.hpp"

namespace mailcarve::fuzz {

void run_target(Bytes input) {
    if (is_rtf(as_text(input))) {
        require_utf8(rtf_to_text(as_text(input)));
        require_utf8(read_rtf(as_text(input)).text);
    }
    mapi::unpack_rtf(input);
    for (const auto read : {mapi::read_msg, mapi::read_tnef}) {
        const std::optional<mapi::ItemFile> file = read(MemorySource(input));
        if (!file) continue;
        require(mapi::is_item_file(input), "a file that is read is known as one");
        require_within({0, file->length}, input.size());
        require_in_order(file->taken, input.size());
        const mapi::Assembled assembled = mapi::assemble(*file);
        require_utf8(assembled.properties);
        for (const Anomaly& anomaly : assembled.anomalies) require_utf8(anomaly.detail);
        require_utf8(decode_mail(assembled.message).text);
    }
}

}  // namespace mailcarve::fuzz
