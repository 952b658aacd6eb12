#include "bound/job_results.h"

#include "io/file.h"

namespace caustic {

uint32_t JobResults::version_of(const std::string& path) {
    return BinaryReader(read_file(path), path, bound_checkpoint_format).version();
}

void JobResults::save(const std::string& path) const {
    BinaryWriter out;
    std::vector<std::string_view> payload;
    out.put(identity, coarseness, memory_budget);
    for (const std::optional<JobResult>& job : jobs) {
        out.put(uint32_t(job.has_value()));
        if (!job) continue;
        out.put(job->owned.all);
        if (version > 1) out.put(job->owned.in_view);
        out.put(uint64_t(job->blocks.size()));
        out.put_list(job->pieces_per_chain);
        for (const Block& block : job->blocks) {
            out.put(block.counts, uint64_t(block.bytes.size()));
            payload.emplace_back(block.bytes);
        }
    }
    BinaryFormat format = bound_checkpoint_format;
    format.version = version;
    out.save(path, format, payload);
}

bool JobResults::load(const std::string& path, size_t chains) {
    const std::string bytes = read_file(path);
    BinaryReader in(bytes, path, bound_checkpoint_format);
    uint64_t stored = 0;
    in.get(stored);
    if (stored != identity || in.version() != version) return false;
    in.get(coarseness, memory_budget);
    std::vector<uint64_t> sizes;
    for (std::optional<JobResult>& job : jobs) {
        uint32_t finished = 0;
        in.get(finished);
        if (finished == 0) continue;
        uint64_t blocks = 0;
        in.get(job.emplace().owned.all);
        if (version > 1) in.get(job->owned.in_view);
        in.get(blocks);
        in.get_list(job->pieces_per_chain);
        in.require(job->pieces_per_chain.size() == chains, "its chains are others");
        for (uint64_t i = 0; i < blocks; ++i) in.get(job->blocks.emplace_back().counts, sizes.emplace_back());
    }
    auto size = sizes.begin();
    for (std::optional<JobResult>& job : jobs)
        for (size_t i = 0; job && i < job->blocks.size(); ++i) job->blocks[i].bytes = in.take(*size++);
    in.require(in.at_end(), "bytes follow the last block");
    return true;
}

}  // namespace caustic
