find_package(Boost 1.74 REQUIRED COMPONENTS context)
find_path(EGGSHELL_XXHASH_DIR xxhash.h REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
add_library(eggshell STATIC ${sources})
add_library(eggshell::eggshell ALIAS eggshell)
target_compile_features(eggshell PUBLIC cxx_std_20)
target_include_directories(eggshell PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> PRIVATE src)
target_include_directories(eggshell SYSTEM PRIVATE ${EGGSHELL_XXHASH_DIR})
target_link_libraries(eggshell PRIVATE Boost::context)

if(EGGSHELL_BUILD_TESTS)
  add_subdirectory(tests)
endif()
