#include "carvers/outlook/reader.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "carvers/outlook/carving/carving.hpp"
#include "carvers/outlook/carving/marks.hpp"
#include "carvers/outlook/pst/store.hpp"
#include "engine/mail/text/safe_text.hpp"

namespace mailcarve::outlook {
namespace {

constexpr std::string_view format_name = "pst";

std::optional<bool> is_deleted(const pst::ListedMessage& message, const pst::Listing& listing) {
    // Mail in Deleted Items is live, in a folder whose role is the trash. Exchange keeps what is deleted from there.
    const bool is_kept_back =
        message.folder && listing.folders[*message.folder].role == pst::FolderRole::recoverable_items;
    if (is_kept_back || message.standing == pst::Standing::removed) return true;
    return message.standing == pst::Standing::live ? std::optional(false) : std::nullopt;
}

bool has_items(const pst::Listing& listing) { return !listing.messages.empty() || !listing.other_items.empty(); }

class PstStore final : public Store {
public:
    explicit PstStore(pst::Store file) : store_(std::move(file)), taken_(store_.listing().taken) {}
    PstStore(pst::Store store, CarvedStore carved)
        : store_(std::move(store)),
          taken_(std::move(carved.taken)),
          assumptions_(std::move(carved.assumptions)),
          missing_(carved.missing) {}

    std::size_t message_count() const override { return store_.listing().messages.size(); }

    Run place_of(std::size_t message) const override {
        const pst::ListedMessage& listed = store_.listing().messages[message];
        return {listed.offset, std::max(listed.size, 4 * kibibyte)};
    }

    StoreMessage load(const ByteSource& source, std::size_t number) const override {
        const pst::Listing& listing = store_.listing();
        const pst::ListedMessage& listed = listing.messages[number];
        pst::LoadedMessage loaded = store_.load(source, listed);
        mapi::Assembled assembled = mapi::assemble(loaded.item, store_.addresses());
        const bool is_inferred = listed.tie != pst::Tie::node_tree || listed.row;
        const bool is_damaged =
            loaded.damaged || std::ranges::count(assembled.anomalies, mapi::rtf_checksum_mismatch, &Anomaly::code) > 0;
        StoreMessage message{.runs = std::move(loaded.runs),
                             .assembled = std::move(assembled.message),
                             .key = fmt::format("{}-{}", listed.node_id, listed.data_id),
                             .at_best = assembled.partial ? Integrity::partial
                                        : is_damaged      ? Integrity::damaged
                                        : is_inferred     ? Integrity::complete
                                                          : Integrity::verified,
                             .checksum_matches = !loaded.damaged,
                             .deleted_in_client = is_deleted(listed, listing),
                             .read = assembled.read,
                             .delivered = std::move(assembled.delivered),
                             .properties = std::move(loaded.properties),
                             .anomalies = std::move(loaded.anomalies)};
        if (listed.folder && !listing.folders[*listed.folder].path.empty())
            message.folder = listing.folders[*listed.folder].path;
        message.properties.merge(assembled.properties);
        message.anomalies.insert(message.anomalies.end(), assembled.anomalies.begin(), assembled.anomalies.end());
        assumptions_.declare(message);
        return message;
    }

    Runs taken() const override { return taken_; }

    std::vector<Unread> unread() const override {
        const pst::Listing& listing = store_.listing();
        const Run start{taken_.empty() ? 0 : taken_.front().offset, 0};
        std::vector<Unread> rows;
        for (const auto& [kind, count] : listing.other_items) {
            rows.push_back({{},
                            start,
                            "not-mail",
                            fmt::format("an Outlook store holds {} of the kind '{}', which is not mail",
                                        counted(count, "item"), kind)});
        }
        const auto add = [&](std::uint64_t count, std::string_view noun, std::string_view what) {
            if (count == 0) return;
            rows.push_back({{},
                            start,
                            std::string(format_name),
                            fmt::format("an Outlook store has {} {}", counted(count, noun), what)});
        };
        if (!listing.faults.empty()) {
            rows.push_back(
                {{},
                 start,
                 std::string(format_name),
                 fmt::format(
                     "an Outlook store has {}, which 'mailcarve validate' lists; mail may be lost with what is damaged",
                     counted(listing.faults.size(), "fault"))});
        } else if (!listing.header) {
            rows.push_back(
                {{},
                 start,
                 std::string(format_name),
                 "an Outlook store whose header was not found; only the mail in the blocks that were found is read"});
        }
        add(missing_, "pointer", "to pages or blocks that were not found; mail may be lost with them");
        add(listing.lost_messages, "message", "of which nothing readable is left");
        add(listing.mail_in_other_items, "message", "attached to items that are not mail, and not read");
        add(listing.stray_attachments, "attachment", "that cannot be tied to a message");
        add(listing.ambiguous_blocks, "block id", "with two different blocks, of which neither is used");
        return rows;
    }

private:
    pst::Store store_;
    Runs taken_;
    Assumptions assumptions_;
    std::uint64_t missing_ = 0;
};

/// The groups of pieces that have no message, of which free space may hold thousands.
class Leftovers final : public Store {
public:
    void add(const CarvedStore& store) {
        pieces_ += store.remains.blocks.size() + store.remains.pages.size();
        taken_.insert(taken_.end(), store.taken.begin(), store.taken.end());
    }

    std::size_t message_count() const override { return 0; }
    Run place_of(std::size_t /*message*/) const override { return {}; }
    StoreMessage load(const ByteSource& /*source*/, std::size_t /*message*/) const override { return {}; }
    Runs taken() const override { return taken_; }

    std::vector<Unread> unread() const override {
        if (taken_.empty()) return {};
        const RunSet all(taken_);
        return {{{},
                 {all.runs().front().offset, total_length(all.runs())},
                 std::string(format_name),
                 fmt::format("remains of Outlook stores, with {}, which give no message",
                             counted(pieces_, "whole piece"))}};
    }

private:
    std::uint64_t pieces_ = 0;
    Runs taken_;
};

class PstReader final : public StoreReader {
public:
    std::string_view name() const override { return format_name; }

    Stores open(const ByteSource& file, unsigned threads) const override {
        if (!is_in_order(file)) {
            const Run all{0, file.size()};
            return carve({.source = file, .open = RunSet({all}), .sightings = sightings_in(file), .threads = threads});
        }
        Stores stores;
        const std::optional<pst::Store> store = pst::Store::open(file, threads);
        if (store && (has_items(store->listing()) || store->listing().faults.empty()))
            stores.push_back(std::make_unique<PstStore>(*store));
        return stores;
    }

    bool carves() const override { return true; }

    Stores carve(const StoreSpace& space) const override {
        Stores stores;
        auto leftovers = std::make_unique<Leftovers>();
        for (CarvedStore& carved : carve_stores(space)) {
            const pst::Store store = pst::Store::rebuild(space.source, carved.remains, space.threads);
            if (store.listing().messages.empty() && (!carved.remains.header || carved.missing > 0)) {
                leftovers->add(carved);
            } else {
                carved.remains = {};
                stores.push_back(std::make_unique<PstStore>(store, std::move(carved)));
            }
        }
        stores.push_back(std::move(leftovers));
        return stores;
    }

    void sight(Bytes window, std::uint64_t origin, Run owned, Sightings& found) const override {
        sight_pieces(window, origin, owned, [&](const Mark& mark) { found.stores.push_back({mark.end - 1}); });
    }

private:
    static std::vector<std::uint64_t> sightings_in(const ByteSource& file) {
        std::vector<std::uint64_t> offsets;
        for (const auto& [owned, from] : chunks_of(RunSet({{0, file.size()}}), Hit::reach)) {
            sight_pieces(file.read(run_between(from, owned.end() + sector_size)), from, owned,
                         [&](const Mark& mark) { offsets.push_back(mark.end - 1); });
        }
        return offsets;
    }
};

}  // namespace

std::unique_ptr<StoreReader> make_pst_reader() { return std::make_unique<PstReader>(); }

}  // namespace mailcarve::outlook
