#pragma once

#include <string>
#include <vector>

#include "engine/mapi/assemble.hpp"
#include "engine/mapi/ids.hpp"

// Senders and recipients, whom Outlook may name in several ways at once.
namespace mailcarve::mapi {

struct Person {
    std::string name;
    std::string smtp_address;
    std::string other_address;  ///< Exchange's own, a fax number and the like

    bool empty() const { return name.empty() && smtp_address.empty() && other_address.empty(); }
};

Person person_of(const PropertyBag& bag, const id::Person& ids, std::uint32_t code_page);

/// Those whom replies are to go to.
std::vector<Person> reply_recipients(const Item& item);

/// For an address field, with LF where it is folded. No address is made up: Exchange's own stays where there is no
/// other.
std::string address_text(const Person& person);

}  // namespace mailcarve::mapi
