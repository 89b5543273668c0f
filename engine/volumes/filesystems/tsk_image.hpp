#pragma once

#include <tsk/libtsk.h>

#include <memory>
#include <string>

#include "engine/base/source.hpp"

namespace mailcarve {

template <class Handle>
using TskHandle = std::unique_ptr<Handle, void (*)(Handle*)>;

/// Shows libtsk a source of ours as an image.
class TskImage {
public:
    explicit TskImage(const ByteSource& source, unsigned bytes_per_sector = sector_size);
    ~TskImage();

    TSK_IMG_INFO* get() const;

private:
    struct State;
    std::unique_ptr<State> state_;
};

/// libtsk's latest error, as one line of UTF-8.
std::string tsk_failure();

}  // namespace mailcarve
