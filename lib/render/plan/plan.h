// How a sample's work is divided among the techniques and the pixels, as the render learns it from its own samples.
//
// What concerns the whole frame is learnt from witnesses: first the sketch's pixels, and then the lattice's. A pixel's
// effort is learnt within its block. So a crop has the whole frame's plan, if it renders the witnesses and rounds out
// to blocks.
#pragma once

#include "render/plan/lattice.h"
#include "render/plan/pooling.h"
#include "render/plan/step.h"
#include "render/plan/technique_counts.h"
#include "render/transport/path_tracer.h"

namespace caustic {

/// Of each pixel in a sparse step.
inline constexpr PixelEffort sparse_effort{2, 2, 2};

class Plan {
public:
    /// For the pixels of the window. The world must outlive it.
    Plan(const World& world, const Window& window);
    Plan(const Plan&) = delete;
    Plan& operator=(const Plan&) = delete;

    [[nodiscard]] const World& world() const { return world_; }
    [[nodiscard]] const Window& frame() const { return frame_; }
    [[nodiscard]] std::span<const Step> steps() const { return steps_; }
    /// The one to take next. All below is for that step.
    [[nodiscard]] const Step& step() const { return steps_[state_.step]; }
    [[nodiscard]] uint64_t seed() const { return mix(world_.options.seed, step().number); }
    /// The first sample of the last step.
    [[nodiscard]] uint32_t first_settled_sample() const {
        return uint32_t(std::ranges::count(steps_, Step::Kind::learning, &Step::kind) > 0);
    }
    [[nodiscard]] const Counts& counts() const { return state_.counts; }
    [[nodiscard]] const Budget& budget() const { return state_.budget; }
    [[nodiscard]] const Emitter& emitter() const { return emitter_; }
    [[nodiscard]] const BounceGuides& guides() const { return guides_; }
    [[nodiscard]] const Sketch& sketch() const { return sketch_; }
    /// The share of the picture's light that only photons can bring, if they are forbidden.
    [[nodiscard]] double missing_share() const { return state_.missing_share; }

    [[nodiscard]] const std::vector<Pixel>& witnesses() const {
        return step().is_sparse() ? sketch_.pixels() : lattice_pixels_;
    }
    /// The place of a pixel of the lattice among the witnesses.
    [[nodiscard]] std::optional<size_t> witness_at(Pixel pixel) const;
    /// The blocks of the window, and of the lattice.
    [[nodiscard]] const BlockSet& blocks() const { return blocks_; }
    [[nodiscard]] PixelTask task(Pixel pixel) const;
    [[nodiscard]] LightPassOptions light_pass_options() const;
    /// Glints learn nothing after the sparse steps, so all whole samples stratify their rays together.
    [[nodiscard]] std::vector<float> glint_rays() const;
    [[nodiscard]] uint64_t glint_seed() const { return step().halvings > 0 ? seed() : world_.options.seed; }
    /// The share of a pixel's first sample that the steps before keep.
    [[nodiscard]] double share_kept(Pixel pixel) const;

    /// PixelRecord::add for a pixel of the blocks. Threads may call it for different pixels.
    std::array<double, part_count> note(Pixel pixel, const PixelFindings& found);
    /// Ends the step, whose other pixels have all been noted, and plans the next. The lists hold the witnesses in their
    /// order, and `light` is null if none was traced.
    void learn(std::span<const TracedSamples* const> witnessed, const LightFindings* light, const Estimator& estimator,
               double roots);

    void save(BinaryWriter& out) const;
    /// Throws Error (bad_input).
    void load(BinaryReader& in);

private:
    struct State {
        uint64_t step = 0;
        Counts counts;
        Budget budget;
        Budget first_budget;  ///< As the sparse steps have left it.
        LightMeasures light;
        Pooling pooling;
        double missing_share = 0;
    };

    void set_lattice(Lattice lattice);
    [[nodiscard]] PixelEffort effort(Pixel pixel) const;
    [[nodiscard]] double sparse_light_paths() const;
    [[nodiscard]] double weight_of(const Step& step) const;
    [[nodiscard]] std::span<const PixelRecord> block_of(size_t number) const {
        return std::span(records_).subspan(number - number % BlockSet::area, BlockSet::area);
    }
    [[nodiscard]] std::vector<PixelRecord> sketch_records(std::span<const PixelFindings* const> findings);
    [[nodiscard]] std::vector<PixelRecord> lattice_records(std::span<const PixelFindings* const> findings);
    void set_dim(std::span<const PixelRecord> pixels);
    [[nodiscard]] Evidence gather_evidence(std::span<const TracedSamples* const> witnessed, const LightFindings* light);
    void set_counts(const Evidence& evidence, const Estimator& estimator, double roots);
    void train_guides(const Evidence& evidence);
    void set_efforts();
    void set_emphases();

    const World& world_;
    Window frame_;
    Window window_;
    Emitter emitter_;
    BounceGuides guides_;
    std::vector<Step> steps_;
    State state_;
    Sketch sketch_;
    std::vector<Rgb> emphases_;  ///< By the sketch's cells; see PixelTask.
    Lattice lattice_;
    BlockSet lattice_blocks_;  ///< The whole frame, until there is a lattice.
    std::vector<Pixel> lattice_pixels_;
    std::vector<uint32_t> witness_places_;  ///< By their numbers in those blocks.
    BlockSet blocks_;
    /// By the pixels' numbers in those. There are records only while they are learnt, and efforts once they have been.
    std::vector<PixelRecord> records_;
    std::vector<PixelEffort> efforts_;
};

}  // namespace caustic
