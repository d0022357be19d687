# cmake -B build -DCMAKE_PREFIX_PATH=DIR && cmake --build build
#
# DIR is the folder that `cargo xtask plugins --out DIR` has filled.

cmake_minimum_required(VERSION 3.16)
project(window CXX)

find_package(Ferrhi 0.1 REQUIRED)
find_package(SDL2 REQUIRED)

add_executable(window window.cpp)
target_compile_features(window PRIVATE cxx_std_17)
target_link_libraries(window PRIVATE Ferrhi::Ferrhi SDL2::SDL2)
ferrhi_copy_plugins(window)
