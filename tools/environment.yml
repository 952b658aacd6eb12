# Compiler and libraries from conda-forge, for machines without root or with older packages. tools/test-conda uses it.
# tinygltf and stb_image, which are one header each, are not packaged there.
name: caustic
channels: [conda-forge, nodefaults]
dependencies:
  - cli11
  - cmake
  - doctest
  - draco
  - eigen
  - embree>=4
  - fmt>=11
  - gcc>=14
  - gxx>=14
  - icu
  - jsonschema
  - libhwy>=1.2
  - libjpeg-turbo
  - libpng
  - libtiff
  - libwebp-base
  - meshoptimizer
  - ninja
  - nlohmann_json
  - openexr>=3.2
  - pkg-config
  - python
  - tbb-devel
  - tinyobjloader
  - xxhash
  - zlib
  - zstd
