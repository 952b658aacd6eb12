// Each operation of the Bernstein number encloses the true value, on every instruction set.
#include <doctest/doctest.h>

#include "math/instruction_set.h"
#include "math/sequence.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/bernstein.cpp"
#include <hwy/foreach_target.h>

#include "math/bernstein-inl.h"

HWY_BEFORE_NAMESPACE();
namespace caustic::HWY_NAMESPACE {
namespace {

using Exact = long double;

/// Random operands, and a random function that each encloses, at one random point per lane.
template <class T, int K>
class Trial {
public:
    using L = Lane<T>;
    using Number = Bernstein<T, K>;
    struct Operand {
        Number number;
        std::array<Exact, L::count> truth;
    };

    explicit Trial(uint64_t seed) : random_(seed) {
        for (size_t lane = 0; lane < L::count; ++lane) {
            // A quarter of the points are corners or lie on edges, where the bounds are tightest.
            Vec2d p = random_.in_triangle();
            if (random_.uniform() < 0.25) p = {std::round(p.x * 4) / 4, 0};
            const std::array<Exact, 3> l{1.0L - p.x - p.y, p.x, p.y};
            for (int i = 0; i < 3; ++i) {
                basis_[lane][i] = l[i] * (2 * l[i] - 1);
                basis_[lane][3 + i] = 4 * l[i] * l[(i + 1) % 3];
            }
            for (int k = 0; k < K; ++k) basis_[lane][6 + k] = std::clamp(random_.uniform(-2, 2), -1.0, 1.0);
        }
    }

    /// Variation and remainder range from the size of the value down to below its rounding.
    Operand operand(double centre) {
        std::array<typename L::Array, 6 + K> terms;
        typename L::Array error;
        typename L::Array size;
        Operand result;
        for (size_t lane = 0; lane < L::count; ++lane) {
            const double variation = std::pow(10.0, random_.uniform(-8, 0.3));
            error[lane] = random_.uniform() < 0.5 ? 0 : T(variation * std::pow(10.0, random_.uniform(-4, 0)));
            result.truth[lane] = random_.uniform() < 0.5 ? error[lane] : -error[lane];
            double node = 0;
            double light = 0;
            for (int i = 0; i < 6 + K; ++i) {
                terms[i][lane] = T((i < 6 ? centre : 0) + random_.uniform(-1, 1) * variation);
                result.truth[lane] += terms[i][lane] * basis_[lane][i];
                if (i < 6)
                    node = std::max<double>(node, std::abs(terms[i][lane]));
                else
                    light += std::abs(terms[i][lane]);
            }
            size[lane] = T((node + light + error[lane]) * 1.000001);
        }
        for (int i = 0; i < 6 + K; ++i) result.number.term[i] = L::load(terms[i]);
        result.number.error = L::load(error);
        result.number.size = L::load(size);
        return result;
    }

    /// A truth that is NaN stands for a point where the operation makes no claim.
    template <class Function>
    void check(const Number& number, const Function& truth_of) {
        for (size_t lane = 0; lane < L::count; ++lane) {
            const Exact truth = truth_of(lane);
            const Exact error = number.error.values()[lane];
            if (std::isnan(truth) || !std::isfinite(error)) continue;
            Exact polynomial = 0;
            Exact plane = 0;
            for (int i = 0; i < 6 + K; ++i) polynomial += number.term[i].values()[lane] * basis_[lane][i];
            for (int i = 0; i < 3; ++i)
                plane += number.term[i].values()[lane] *
                         (basis_[lane][i] + (basis_[lane][3 + i] + basis_[lane][3 + (i + 2) % 3]) / 2);
            ++checked;
            failed +=
                int(std::abs(truth - polynomial) > error + 1e-18L * number.size.values()[lane] ||
                    truth < number.low().values()[lane] || truth > number.high().values()[lane] ||
                    truth > plane + number.rise().values()[lane] || std::abs(truth) > magnitude(number).values()[lane]);
        }
    }

    int checked = 0;
    int failed = 0;

private:
    Random random_;
    std::array<std::array<Exact, 6 + K>, L::count> basis_;
};

template <class T, int K>
void check_operations() {
    using L = Lane<T>;
    int checked = 0;
    int failed = 0;
    for (uint64_t seed = 0; seed < 20000 / L::count; ++seed) {
        Trial<T, K> trial(seed);
        Random random(~seed);
        const auto a = trial.operand(random.uniform(-2, 2));
        const auto b = trial.operand(random.uniform(0, 2));
        const auto c = trial.operand(random.uniform(-2, 2));
        const double constant = random.uniform(-3, 3);
        const L rounded = L::all(constant);
        const auto& x = a.truth;
        const auto& y = b.truth;
        const auto& z = c.truth;
        trial.check(-a.number, [&](size_t i) { return -x[i]; });
        trial.check(a.number + b.number, [&](size_t i) { return x[i] + y[i]; });
        trial.check(a.number - b.number, [&](size_t i) { return x[i] - y[i]; });
        trial.check(a.number + rounded, [&](size_t i) { return x[i] + constant; });
        trial.check(a.number * rounded, [&](size_t i) { return x[i] * constant; });
        trial.check(mad(a.number, rounded, c.number), [&](size_t i) { return x[i] * constant + z[i]; });
        trial.check(a.number * b.number, [&](size_t i) { return x[i] * y[i]; });
        trial.check(mad(a.number, b.number, c.number) * a.number,
                    [&](size_t i) { return (x[i] * y[i] + z[i]) * x[i]; });
        trial.check(a.number / b.number, [&](size_t i) { return x[i] / y[i]; });
        trial.check(sqrt(b.number), [&](size_t i) { return std::sqrt(y[i]); });
        trial.check(within_unit(a.number), [&](size_t i) { return x[i] >= 0 && x[i] <= 1 ? x[i] : NAN; });
        checked += trial.checked;
        failed += trial.failed;
    }
    CHECK(checked > 190'000);
    CHECK(failed == 0);
}

double remainder_of_quotient(double size) {
    using L = Lane<double>;
    const auto x = Bernstein<double, 0>::linear(L::all(1), L::all(1 + size), L::all(1 - size / 2));
    return (sqrt(x) / (x * x + L::all(1))).error.values()[0];
}

}  // namespace

void check_enclosures() {
    check_operations<float, 0>();
    check_operations<float, 2>();
    check_operations<double, 0>();
    check_operations<double, 2>();
    CHECK(remainder_of_quotient(0.02) / remainder_of_quotient(0.01) == doctest::Approx(8).epsilon(0.05));
}

}  // namespace caustic::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace caustic {

HWY_EXPORT(check_enclosures);

TEST_CASE("each operation of the Bernstein number encloses the true value, to third order") {
    for (const std::string& name : instruction_sets()) {
        INFO(name);
        REQUIRE(use_instruction_set(name));
        REQUIRE(instruction_set() == name);
        HWY_DYNAMIC_DISPATCH(check_enclosures)();
    }
    use_instruction_set("auto");
}

}  // namespace caustic
#endif
