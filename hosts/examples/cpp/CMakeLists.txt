# cmake -B build && cmake --build build && build/tear > cloth.obj
cmake_minimum_required(VERSION 3.19)
project(tear CXX)

# The library is built as the project is configured, and again whenever its program changes.
find_program(SIMC simc REQUIRED)
execute_process(COMMAND "${SIMC}" build "${PROJECT_SOURCE_DIR}/cloth.sim" --static -o "${PROJECT_BINARY_DIR}/cloth"
                COMMAND_ERROR_IS_FATAL ANY)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS cloth.sim)
find_package(cloth CONFIG REQUIRED PATHS "${PROJECT_BINARY_DIR}/cloth" NO_DEFAULT_PATH)

add_executable(tear tear.cpp)
target_compile_features(tear PRIVATE cxx_std_17)
target_link_libraries(tear PRIVATE cloth::cloth)
