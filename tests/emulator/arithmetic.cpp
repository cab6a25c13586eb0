// The instructions that compute registers from registers.
#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <set>

#include "tests/emulator/kernel.hpp"

namespace emulator {
namespace {

template <class T>
T from_word(Word word) {
  T value{};
  std::memcpy(&value, &word, sizeof value);
  return value;
}

template <class T>
Word to_word(T value) {
  if constexpr (std::is_integral_v<T>) return static_cast<Word>(value);
  Word word = 0;
  std::memcpy(&word, &value, sizeof value);
  return word;
}

// The first operand becomes f of the next ones, which have the given types.
template <class A, class B = A, class C = A, class F>
Arithmetic lanewise(F f) {
  return [f](Lanes* registers, const Operands& at, Mask mask) {
    Lanes& out = registers[at[0]];
    const Lanes& a = registers[at[1]];
    const Lanes& b = registers[at[2]];
    const Lanes& c = registers[at[3]];
    const auto one = [&](int lane) {
      out[lane] = to_word(f(from_word<A>(a[lane]), from_word<B>(b[lane]), from_word<C>(c[lane])));
    };
    if (mask != ~Mask{0}) return for_lanes(mask, one);
    for (int lane = 0; lane < kLanes; ++lane) one(lane);
  };
}

// Calls make(T{}) with the type that a word names.
template <class Make>
Arithmetic with_type(const std::string& word, const Make& make) {
  if (word == "f64") return make(double{});
  if (word == "f32") return make(float{});
  if (word == "s64") return make(std::int64_t{});
  if (word == "s32") return make(std::int32_t{});
  if (word == "u64" || word == "b64") return make(std::uint64_t{});
  if (word == "u32" || word == "b32") return make(std::uint32_t{});
  if (word == "s16") return make(std::int16_t{});
  if (word == "u16" || word == "b16") return make(std::uint16_t{});
  return {};
}

// A comparison is the set of the four outcomes, less, equal, greater and unordered, that make it true.
template <class T>
Arithmetic comparison(const Mnemonic& mnemonic) {
  static const std::map<std::string, unsigned> kOutcomes{{"lt", 1},   {"eq", 2},   {"le", 3},   {"gt", 4},  {"ne", 5},
                                                         {"ge", 6},   {"num", 7},  {"nan", 8},  {"ltu", 9}, {"equ", 10},
                                                         {"leu", 11}, {"gtu", 12}, {"neu", 13}, {"geu", 14}};
  const auto found = kOutcomes.find(mnemonic.words[0]);
  if (found == kOutcomes.end() || mnemonic.words.size() != 2) return {};
  return lanewise<T>([wanted = found->second](T a, T b, T) {
    return (wanted & (a < b ? 1U : (a == b ? 2U : (a > b ? 4U : 8U)))) != 0;
  });
}

template <class T>
Arithmetic of_reals(const Mnemonic& mnemonic) {
  const std::string& name = mnemonic.name;
  if (mnemonic.words.size() > (mnemonic.has("rn") ? 2 : 1)) return {};
  if (name == "add") return lanewise<T>([](T a, T b, T) { return a + b; });
  if (name == "sub") return lanewise<T>([](T a, T b, T) { return a - b; });
  if (name == "mul") return lanewise<T>([](T a, T b, T) { return a * b; });
  if (name == "div") return lanewise<T>([](T a, T b, T) { return a / b; });
  if (name == "fma") return lanewise<T>([](T a, T b, T c) { return std::fma(a, b, c); });
  if (name == "rcp") return lanewise<T>([](T a, T, T) { return 1 / a; });
  if (name == "sqrt") return lanewise<T>([](T a, T, T) { return std::sqrt(a); });
  if (name == "abs") return lanewise<T>([](T a, T, T) { return std::abs(a); });
  if (name == "neg") return lanewise<T>([](T a, T, T) { return -a; });
  if (name == "copysign") return lanewise<T>([](T a, T b, T) { return std::copysign(b, a); });  // The sign comes first.
  if (name == "min") return lanewise<T>([](T a, T b, T) { return std::fmin(a, b); });
  if (name == "max") return lanewise<T>([](T a, T b, T) { return std::fmax(a, b); });
  return {};
}

template <class T>
Arithmetic of_integers(const Mnemonic& mnemonic) {
  using Wide = std::conditional_t<std::is_signed_v<T>, std::int64_t, Word>;
  using Count = std::uint32_t;
  constexpr Count kBits = 8 * sizeof(T);
  const std::string name = mnemonic.name + (mnemonic.words.size() > 1 ? "." + mnemonic.words[0] : "");
  if (name == "add") return lanewise<Word>([](Word a, Word b, Word) { return static_cast<T>(a + b); });
  if (name == "sub") return lanewise<Word>([](Word a, Word b, Word) { return static_cast<T>(a - b); });
  if (name == "neg") return lanewise<Word>([](Word a, Word, Word) { return static_cast<T>(-a); });
  if (name == "mul.lo") return lanewise<Word>([](Word a, Word b, Word) { return static_cast<T>(a * b); });
  if (name == "mad.lo") return lanewise<Word>([](Word a, Word b, Word c) { return static_cast<T>(a * b + c); });
  if (name == "mul.wide") return lanewise<T>([](T a, T b, T) { return static_cast<Wide>(a) * b; });
  if (name == "mad.wide") return lanewise<T, T, Word>([](T a, T b, Word c) { return static_cast<Wide>(a) * b + c; });
  if (name == "mul.hi")
    return lanewise<T>([](T a, T b, T) { return static_cast<T>((static_cast<__uint128_t>(a) * b) >> kBits); });
  if (name == "div" || name == "rem") {
    return lanewise<T>([is_quotient = name == "div"](T a, T b, T) {
      require(b != 0, "a kernel divides an integer by zero");
      return static_cast<T>(is_quotient ? a / b : a % b);
    });
  }
  if (name == "abs") return lanewise<T>([](T a, T, T) { return static_cast<T>(a > 0 ? a : -a); });
  if (name == "min") return lanewise<T>([](T a, T b, T) { return std::min(a, b); });
  if (name == "max") return lanewise<T>([](T a, T b, T) { return std::max(a, b); });
  if (name == "and") return lanewise<T>([](T a, T b, T) { return static_cast<T>(a & b); });
  if (name == "or") return lanewise<T>([](T a, T b, T) { return static_cast<T>(a | b); });
  if (name == "xor") return lanewise<T>([](T a, T b, T) { return static_cast<T>(a ^ b); });
  if (name == "not") return lanewise<T>([](T a, T, T) { return static_cast<T>(~a); });
  if (name == "shl")
    return lanewise<Word, Count>([](Word a, Count by, Word) { return static_cast<T>(by < kBits ? a << by : 0); });
  if (name == "shr")
    return lanewise<T, Count>(
        [](T a, Count by, T) { return static_cast<T>(static_cast<__int128_t>(a) >> std::min(by, +kBits)); });
  if (name == "popc") return lanewise<T>([](T a, T, T) { return __builtin_popcountll(a); });
  if (name == "brev") {
    return lanewise<Word>([](Word a, Word, Word) {
      Word reversed = 0;
      for (Count k = 0; k < kBits; ++k) reversed = reversed << 1U | (a >> k & 1U);
      return reversed;
    });
  }
  if (name == "bfind.shiftamt" && std::is_unsigned_v<T>)
    return lanewise<T>([](T a, T, T) { return a == 0 ? ~Count{0} : __builtin_clzll(a) - (64 - kBits); });
  if (name == "clz") return lanewise<T>([](T a, T, T) { return a == 0 ? kBits : __builtin_clzll(a) - (64 - kBits); });
  if (name == "bfi") {
    return [](Lanes* r, const Operands& at, Mask mask) {
      for_lanes(mask, [&](int lane) {
        const Word first = r[at[3]][lane] & 0xffU;
        const auto field = static_cast<Word>(((__uint128_t{1} << (r[at[4]][lane] & 0x7fU)) - 1) << first);
        r[at[0]][lane] = static_cast<T>((r[at[2]][lane] & ~field) | ((r[at[1]][lane] << first) & field));
      });
    };
  }
  return {};
}

// A real goes to an integer by truncation, and saturates.
template <class To, class From>
Arithmetic conversion(const Mnemonic& mnemonic) {
  constexpr bool kTruncates = std::is_integral_v<To> && !std::is_integral_v<From>;
  if (mnemonic.words.size() > 2 && mnemonic.words[0] != (kTruncates ? "rzi" : "rn")) return {};
  return lanewise<From>([](From a, From, From) {
    if constexpr (kTruncates) {
      if (!(a > static_cast<From>(std::numeric_limits<To>::min()))) return std::numeric_limits<To>::min();
      if (a >= static_cast<From>(std::numeric_limits<To>::max())) return std::numeric_limits<To>::max();
    }
    return static_cast<To>(a);
  });
}

Arithmetic of_any_type(const Mnemonic& mnemonic) {
  using Half = std::uint32_t;
  const std::string& name = mnemonic.name;
  if (name == "mov") return lanewise<Word>([](Word a, Word, Word) { return a; });
  if (name == "selp") return lanewise<Word>([](Word a, Word b, Word first) { return (first & 1U) != 0 ? a : b; });
  if (name == "pack" && mnemonic.has("b64"))
    return lanewise<Half>([](Half low, Half high, Half) { return Word{high} << 32U | low; });
  if (name == "unpack" && mnemonic.has("b64")) {
    return [](Lanes* r, const Operands& at, Mask mask) {
      for_lanes(mask, [&](int lane) {
        r[at[0]][lane] = static_cast<Half>(r[at[2]][lane]);
        r[at[1]][lane] = r[at[2]][lane] >> 32U;
      });
    };
  }
  if (name != "cvta") return {};
  const Word window = mnemonic.has("shared") ? kSharedWindow : (mnemonic.has("local") ? kLocalWindow : 0);
  return lanewise<Word>([move = mnemonic.has("to") ? -window : window](Word a, Word, Word) { return a + move; });
}

Arithmetic of_atomics(const Mnemonic& mnemonic) {
  using Count = std::uint32_t;
  if (mnemonic.has("cas") && mnemonic.has("b32"))
    return lanewise<Count>([](Count old, Count expected, Count next) { return old == expected ? next : old; });
  if (mnemonic.has("inc"))
    return lanewise<Count>([](Count old, Count most, Count) { return old >= most ? 0 : old + 1; });
  return mnemonic.has("add") ? arithmetic_for({"add", {mnemonic.words.back()}}) : Arithmetic();
}

}  // namespace

Arithmetic arithmetic_for(const Mnemonic& mnemonic) {
  if (mnemonic.words.empty()) return {};
  if (mnemonic.name == "atom") return of_atomics(mnemonic);
  if (Arithmetic found = of_any_type(mnemonic)) return found;
  const std::string& type = mnemonic.words.back();
  // Only the lowest bit of a predicate counts.
  return with_type(type == "pred" ? "b32" : type, [&](auto zero) -> Arithmetic {
    using T = decltype(zero);
    if (mnemonic.name == "setp") return comparison<T>(mnemonic);
    if (mnemonic.name == "cvt") {
      return with_type(mnemonic.words.end()[-2], [&](auto to) { return conversion<decltype(to), T>(mnemonic); });
    }
    if constexpr (std::is_integral_v<T>) {
      return of_integers<T>(mnemonic);
    } else {
      return of_reals<T>(mnemonic);
    }
  });
}

}  // namespace emulator
