#include "carvers/outlook/msg/format.hpp"

#include "engine/mapi/files.hpp"
#include "engine/stores/store_reader.hpp"

namespace mailcarve::msg {
namespace {

using ReadItem = std::optional<mapi::ItemFile> (*)(const ByteSource&);

/// A store of one item.
class ItemStore final : public Store {
public:
    ItemStore(ReadItem read, const mapi::ItemFile& file)
        : read_(read), place_{0, file.length}, taken_(file.taken), other_kind_(mapi::kind_unless_mail(file.item)) {}

    std::size_t message_count() const override { return other_kind_ ? 0 : 1; }
    Run place_of(std::size_t /*message*/) const override { return place_; }
    Runs taken() const override { return taken_; }

    StoreMessage load(const ByteSource& source, std::size_t /*message*/) const override {
        const std::optional<mapi::ItemFile> file = read_(source);
        if (!file) throw Error("it could not be read a second time");
        mapi::Assembled assembled = mapi::assemble(*file);
        const bool is_damaged =
            file->checksum_fails ||
            std::ranges::count(assembled.anomalies, mapi::rtf_checksum_mismatch, &Anomaly::code) > 0;
        // Nothing marks the end of TNEF, so its checksums cannot show that all of it is there.
        const Integrity if_sound = file->has_checksums ? Integrity::complete : Integrity::verified;
        return {.runs = {place_},
                .assembled = std::move(assembled.message),
                .at_best = assembled.partial ? Integrity::partial
                           : is_damaged      ? Integrity::damaged
                                             : if_sound,
                .checksum_matches = file->has_checksums && !is_damaged && file->item.losses.empty(),
                .read = assembled.read,
                .delivered = std::move(assembled.delivered),
                .properties = std::move(assembled.properties),
                .anomalies = std::move(assembled.anomalies)};
    }

    std::vector<Unread> unread() const override {
        if (!other_kind_) return {};
        return {{.run = place_, .kind = "not-mail", .reason = "an Outlook item that is not mail: 1 " + *other_kind_}};
    }

private:
    ReadItem read_;
    Run place_;
    Runs taken_;
    std::optional<std::string> other_kind_;
};

class ItemFileReader final : public StoreReader {
public:
    ItemFileReader(std::string_view name, ReadItem read) : name_(name), read_(read) {}

    std::string_view name() const override { return name_; }

    Stores open(const ByteSource& file, unsigned /*threads*/) const override {
        Stores stores;
        if (const std::optional<mapi::ItemFile> item = read_(file))
            stores.push_back(std::make_unique<ItemStore>(read_, *item));
        return stores;
    }

private:
    std::string_view name_;
    ReadItem read_;
};

}  // namespace

Format format() {
    return {.add_carvers = [](const CarverOptions&, CarverSet& carvers) {
        carvers.stores.push_back(std::make_unique<ItemFileReader>("msg", mapi::read_msg));
        carvers.stores.push_back(std::make_unique<ItemFileReader>("tnef", mapi::read_tnef));
    }};
}

}  // namespace mailcarve::msg
