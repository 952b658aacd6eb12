#include "scene/material/clearcoat.h"

#include "scene/material/albedo.h"
#include "scene/material/scattering-inl.h"

namespace caustic {

double Clearcoat::evaluate(const Vec3d& to_light, const Vec3d& to_viewer, const Vec3d& below) const {
    using HWY_NAMESPACE::triple;
    const Vec3d up = normal_over(below);
    if (!(dot(to_light, up) > 0)) return 0;
    return weight *
           HWY_NAMESPACE::receiver_brdf(triple(to_light), triple(to_viewer), triple(up), double(alpha), double(head_on))
               .white;
}

double Clearcoat::passed(const Vec3d& way, const Vec3d& below) const {
    return 1 - weight * coat_albedo(dot(way, normal_over(below)), alpha, head_on);
}

double Clearcoat::mean_passed() const { return 1 - weight * mean_coat_albedo(alpha, head_on); }

}  // namespace caustic
