"""Charts, cuts and instances, by their properties."""

import unittest

import numpy
from caustic_render.baking import atlas, layout, splitting, texels
from caustic_render.reading.meshes import NORMALS, Mesh
from caustic_render.writing import classes, gltf
from mathutils import Quaternion


def torus(around=24, across=12):
    u, v = numpy.meshgrid(numpy.arange(around), numpy.arange(across), indexing="ij")
    radius, turn, tilt = 2 + numpy.cos(v * 2 * numpy.pi / across), u * 2 * numpy.pi / around, v * 2 * numpy.pi / across
    positions = numpy.stack([radius * numpy.cos(turn), radius * numpy.sin(turn), numpy.sin(tilt)], axis=-1).reshape(-1, 3).astype(numpy.float32)
    a, b, c, d = (((u + du) % around * across + (v + dv) % across).ravel() for du, dv in ((0, 0), (1, 0), (1, 1), (0, 1)))
    triangles = numpy.concatenate([numpy.stack([a, b, c], axis=1), numpy.stack([a, c, d], axis=1)]).astype(numpy.int32)
    return Mesh(positions, numpy.arange(len(positions), dtype=numpy.int32), triangles, numpy.zeros(len(triangles), numpy.int32),
                {NORMALS: positions.copy(), "place": positions.copy()})


def areas(corners):
    return layout.areas_of(numpy.pad(corners, ((0, 0), (0, 0), (0, 3 - corners.shape[2]))))


class Geometry(unittest.TestCase):
    def test_a_cut_mesh_keeps_its_area_and_its_layers_and_stays_closed(self):
        whole = torus()
        cut = splitting.split(whole, numpy.ones(3), lambda corners, _: areas(corners) > 1e-5 + 0.01 * ((corners[:, 0] - (3, 0, 0)) ** 2).sum(axis=1))
        self.assertGreater(len(cut.triangles), 2 * len(whole.triangles))
        self.assertAlmostEqual(areas(cut.positions[cut.vertices[cut.triangles]]).sum(), areas(whole.positions[whole.triangles]).sum(), 3)
        self.assertEqual(set(numpy.unique(splitting.edge_keys(cut), return_counts=True)[1]), {2})
        numpy.testing.assert_array_equal(cut.layers["place"], cut.positions[cut.vertices])

    def test_a_mesh_keeps_its_digest_if_only_the_last_bits_of_its_normals_change(self):
        first, second, turned = torus(), torus(), torus()
        second.layers[NORMALS] = numpy.nextafter(second.layers[NORMALS], numpy.float32(9))
        turned.layers[NORMALS][0] += 0.05
        self.assertEqual(first.digest, second.digest)
        self.assertNotEqual(first.digest, turned.digest)

    def test_an_atlas_has_no_overlap_and_texels_of_the_sizes_wanted(self):
        mesh = torus()
        corners = mesh.positions[mesh.triangles].astype(float)
        sizes = numpy.where(corners[:, 0, 0] > 0, 0.01, 0.04)
        found = atlas.atlas_of(corners, mesh.triangles, sizes)
        flat = found.coordinates * found.size
        self.assertTrue((abs(numpy.log(areas(flat) * sizes ** 2 / areas(corners))) < numpy.log(1.7)).all())
        low, high = (numpy.array([end(flat[found.patches == patch], axis=(0, 1)) for patch in range(found.patches.max() + 1)]) for end in (numpy.min, numpy.max))
        gaps = numpy.maximum(low[:, None] - high, low - high[:, None]).max(axis=2)
        self.assertGreater(gaps[~numpy.eye(len(low), dtype=bool)].min(), 1.99)

    def test_a_gutter_goes_on_as_its_own_patch_does(self):
        rgba = numpy.zeros((5, 10, 4), numpy.float32)
        y, x = numpy.mgrid[:5, :5]
        rgba[1:4, 1:4] = numpy.stack([x, y, x + y, x * 0 + 1], axis=-1)[1:4, 1:4]
        rgba[1:4, 6:9] = 100
        filled = texels.filled(rgba, True)
        numpy.testing.assert_array_equal(filled[:, :5], numpy.stack([x, y, x + y], axis=-1))
        self.assertTrue((filled[:, 5:] == 100).all())

    def test_quaternions_give_their_matrices_back(self):
        turns = [Quaternion(parts).normalized() for parts in [*numpy.random.RandomState(1).normal(size=(50, 4)), *numpy.eye(4)]]
        for turn, (x, y, z, w) in zip(turns, gltf.quaternions(numpy.array([turn.to_matrix() for turn in turns]))):
            self.assertAlmostEqual(abs(turn.dot(Quaternion((w, x, y, z)))), 1, 5)

    def test_few_instances_keep_their_values_and_many_share_near_ones(self):
        values = numpy.random.RandomState(2).rand(1000, 1)
        found, are_exact = classes.classes_of(values[:40].repeat(3, axis=0), 12)
        self.assertEqual((len(found), are_exact), (40, True))
        found, are_exact = classes.classes_of(values, 12)
        self.assertFalse(are_exact)
        self.assertEqual(sorted(numpy.concatenate(found)), list(range(1000)))
        self.assertLess(max(numpy.ptp(values[rows]) for rows in found), 2 / classes.MOST_CLASSES)
