#include "reports/pdf/library.hpp"

#include <dlfcn.h>

#include <string>

#include "engine/base/error.hpp"

namespace mailcarve::pdf {
namespace {

void* required(void* found) {
    if (found == nullptr) throw Error(std::string("a PDF needs Cairo and Pango (libpangocairo-1.0-0): ") + dlerror());
    return found;
}

Library load() {
    // Never closed: GObject types cannot be unregistered.
    void* handle = required(dlopen("libpangocairo-1.0.so.0", RTLD_NOW));
    Library functions{};
#define MAILCARVE_FIND(name) functions.name = reinterpret_cast<decltype(&::name)>(required(dlsym(handle, #name)));
    MAILCARVE_DRAWING_FUNCTIONS(MAILCARVE_FIND)
#undef MAILCARVE_FIND
    return functions;
}

}  // namespace

const Library& library() {
    static const Library loaded = load();
    return loaded;
}

}  // namespace mailcarve::pdf
