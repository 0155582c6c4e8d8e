# An object library, because each allocator adds itself to its family's list and nothing else names it.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(eggshell_allocators OBJECT ${sources})
# Each file calls its entry `listed`, which becomes a name of its own here.
set_target_properties(eggshell_allocators PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0 UNITY_BUILD_UNIQUE_ID listed)
target_include_directories(eggshell_allocators PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(eggshell_allocators PUBLIC eggshell::eggshell)
