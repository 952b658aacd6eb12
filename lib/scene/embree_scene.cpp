#include "scene/embree_scene.h"

#include <fmt/format.h>

#include "io/error.h"
#include "scene/embree.h"

namespace caustic {
namespace {

using EmbreeGeometry = std::unique_ptr<RTCGeometryTy, decltype(&rtcReleaseGeometry)>;

RTCBuildQuality quality_of(EmbreeScene::Build build) {
    return build == EmbreeScene::Build::quick ? RTC_BUILD_QUALITY_LOW : RTC_BUILD_QUALITY_MEDIUM;
}

unsigned mask_of(const Material& material, const std::vector<Material>& materials) {
    bool receives = !material.specular();
    for (const Material* layer = &material; layer->next_layer;) {
        layer = &materials[*layer->next_layer];
        receives = receives || !layer->specular();
    }
    const bool is_passed = receives && material.is_seen_only();
    return material.visible_to.bits | (is_passed ? unsigned(RayKind::past_receivers) : 0);
}

}  // namespace

void check_embree(RTCDevice device) {
    const RTCError error = rtcGetDeviceError(device);
    if (error == RTC_ERROR_OUT_OF_MEMORY) throw std::bad_alloc();
    if (error != RTC_ERROR_NONE)
        throw Error(
            Failure::io,
            fmt::format("Embree failed with its error {}\n  it needs a processor with SSE2 or later", int(error)));
}

std::shared_ptr<RTCDeviceTy> make_embree_device() {
    RTCDevice device = rtcNewDevice("hugepages=0");
    if (device == nullptr) check_embree(nullptr);
    return {device, rtcReleaseDevice};
}

EmbreeScene::EmbreeScene(const Scene& scene, Build build)
    : scene_(scene), build_(build), device_(make_embree_device()), handle_(new_scene()) {
    add_stored_triangles();
    std::vector<uint32_t> numbers(scene.models.empty() ? 0 : scene.triangles.positions.size());
    for (const Model& model : scene.models) add_model(model, numbers);
    rtcCommitScene(handle());
    check_embree(device_.get());
}

EmbreeScene::Handle EmbreeScene::new_scene() const {
    Handle made(rtcNewScene(device_.get()), rtcReleaseScene);
    check_embree(device_.get());
    rtcSetSceneFlags(made.get(), RTC_SCENE_FLAG_ROBUST);
    rtcSetSceneBuildQuality(made.get(), quality_of(build_));
    return made;
}

void EmbreeScene::attach(RTCScene to, const std::vector<Vec3f>& vertices, const void* indices, size_t stride,
                         size_t count, unsigned mask) const {
    const EmbreeGeometry geometry(rtcNewGeometry(device_.get(), RTC_GEOMETRY_TYPE_TRIANGLE), rtcReleaseGeometry);
    rtcSetSharedGeometryBuffer(geometry.get(), RTC_BUFFER_TYPE_VERTEX, 0, RTC_FORMAT_FLOAT3, vertices.data(), 0,
                               sizeof(Vec3f), vertices.size() - 1);
    rtcSetSharedGeometryBuffer(geometry.get(), RTC_BUFFER_TYPE_INDEX, 0, RTC_FORMAT_UINT3, indices, 0, stride, count);
    rtcSetGeometryMask(geometry.get(), mask);
    rtcSetGeometryBuildQuality(geometry.get(), quality_of(build_));
    rtcCommitGeometry(geometry.get());
    rtcAttachGeometry(to, geometry.get());
    check_embree(device_.get());
}

void EmbreeScene::add_stored_triangles() {
    const Triangles& triangles = scene_.triangles;
    std::vector<Vec3f>& vertices = vertices_.emplace_back(triangles.positions.size() + 1);
    std::ranges::transform(triangles.positions, vertices.begin(), &Vec3d::as<float>);
    const size_t count = triangles.size() - scene_.further_layers;
    const auto mask_at = [&](uint32_t i) { return mask_of(scene_.material_of(i), scene_.materials); };
    for (uint32_t first = 0, end = 0; first < count; first = end) {
        end = scene_.traits.hides ? first + 1 : uint32_t(count);
        while (end < count && mask_at(end) == mask_at(first)) ++end;
        firsts_.push_back(first);
        attach(handle(), vertices, &triangles.records[first], sizeof(Triangles::Record), end - first, mask_at(first));
    }
}

// Its floats lie about its own middle.
void EmbreeScene::add_model(const Model& model, std::vector<uint32_t>& numbers) {
    const Mesh& mesh = scene_.meshes[model.mesh];
    const auto records = std::span(scene_.triangles.records).subspan(mesh.first, mesh.count);
    constexpr uint32_t unused = ~0U;
    for (const Triangles::Record& record : records)
        for (const uint32_t position : record.position) numbers[position] = unused;
    std::vector<Vec3f>& vertices = vertices_.emplace_back();
    const auto number_of = [&](uint32_t position) {
        if (numbers[position] != unused) return numbers[position];
        vertices.push_back((scene_.triangles.positions[position] - model.box.centre()).as<float>());
        return numbers[position] = uint32_t(vertices.size() - 1);
    };
    std::vector<CornerIndices>& indices = indices_.emplace_back();
    for (const Triangles::Record& record : records)
        indices.push_back(
            {number_of(record.position[0]), number_of(record.position[1]), number_of(record.position[2])});
    vertices.emplace_back();
    indices.emplace_back();
    const Handle own = new_scene();
    attach(own.get(), vertices, indices.data(), sizeof(CornerIndices), mesh.count, ~0U);
    unsigned mask = 0;
    for (const Triangles::Record& record : records)
        mask |= mask_of(scene_.materials[record.material], scene_.materials);
    rtcCommitScene(own.get());
    for (const uint32_t placement : model.placements()) {
        const Transform& transform = scene_.placements[placement].transform;
        const std::array columns{transform.axes[0].as<float>(), transform.axes[1].as<float>(),
                                 transform.axes[2].as<float>(), transform.point(model.box.centre()).as<float>()};
        const EmbreeGeometry instance(rtcNewGeometry(device_.get(), RTC_GEOMETRY_TYPE_INSTANCE), rtcReleaseGeometry);
        check_embree(device_.get());
        rtcSetGeometryInstancedScene(instance.get(), own.get());
        rtcSetGeometryTransform(instance.get(), 0, RTC_FORMAT_FLOAT3X4_COLUMN_MAJOR, columns.data());
        rtcSetGeometryMask(instance.get(), mask);
        rtcCommitGeometry(instance.get());
        rtcAttachGeometryByID(handle(), instance.get(), uint32_t(firsts_.size()) + placement);
    }
}

}  // namespace caustic
