find_package(Boost REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)

file(GLOB catalogue_sources CONFIGURE_DEPENDS catalogue/*.cpp dining/*.cpp litmus/*.cpp monitors/*.cpp realtime/*.cpp await/*.cpp
     simulation/*.cpp lockfree/*.cpp)
add_library(eggshell_catalogue STATIC ${catalogue_sources})
target_sources(eggshell_catalogue INTERFACE $<TARGET_OBJECTS:eggshell_allocators>)
target_link_libraries(eggshell_catalogue PUBLIC eggshell_allocators fmt::fmt PRIVATE Boost::headers)
set_target_properties(eggshell_catalogue PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 15)

if(EGGSHELL_BUILD_TESTS)
  add_subdirectory(benchmarks)
  add_subdirectory(tests)
endif()
