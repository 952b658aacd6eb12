// The specular events between a light and a receiver.
#pragma once

#include <bitset>
#include <compare>
#include <cstdint>
#include <string>
#include <vector>

namespace caustic {

inline constexpr int max_chain_length = 8;

enum class Event : uint8_t { reflect, refract };

/// Events in the light's order, packed behind a leading one: "RT" is binary 101.
class Chain {
public:
    static constexpr unsigned code_count = 2U << max_chain_length;

    constexpr Chain() = default;
    /// `code` lies in [1, code_count).
    constexpr explicit Chain(unsigned code) : code_(uint16_t(code)) {}
    /// `letters` holds only R and T, at most max_chain_length of them.
    static Chain named(const std::string& letters) {
        Chain chain;
        for (const char letter : letters) chain = chain.then(letter == 'T' ? Event::refract : Event::reflect);
        return chain;
    }

    [[nodiscard]] constexpr unsigned code() const { return code_; }
    [[nodiscard]] constexpr int length() const { return 31 - __builtin_clz(code_); }
    [[nodiscard]] constexpr Event operator[](int i) const { return Event((code_ >> (length() - 1 - i)) & 1); }
    [[nodiscard]] constexpr Chain then(Event event) const { return Chain(2U * code_ + unsigned(event)); }
    /// This chain with `event` put in front, as a path from the camera finds it.
    [[nodiscard]] constexpr Chain after(Event event) const {
        return Chain(code_ + ((1U + unsigned(event)) << length()));
    }
    [[nodiscard]] constexpr Chain prefix(int events) const { return Chain(unsigned(code_) >> (length() - events)); }
    [[nodiscard]] std::string name() const {
        std::string letters;
        for (int i = 0; i < length(); ++i) letters += (*this)[i] == Event::refract ? 'T' : 'R';
        return letters;
    }
    friend constexpr auto operator<=>(const Chain&, const Chain&) = default;

private:
    uint16_t code_ = 1;
};

class ChainSet {
public:
    explicit ChainSet(const std::vector<Chain>& chains) {
        for (const Chain chain : chains) codes_.set(chain.code());
    }
    /// The chains, and all that they begin with.
    static ChainSet prefixes_of(const std::vector<Chain>& chains) {
        ChainSet set(chains);
        for (const Chain chain : chains)
            for (int events = 1; events < chain.length(); ++events) set.codes_.set(chain.prefix(events).code());
        return set;
    }

    [[nodiscard]] bool holds(Chain chain) const { return chain.code() < Chain::code_count && codes_[chain.code()]; }
    [[nodiscard]] bool holds(Chain chain, Event next) const { return holds(chain.then(next)); }

private:
    std::bitset<Chain::code_count> codes_;
};

}  // namespace caustic
