find_package(Boost REQUIRED)
find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)

file(GLOB catalogue_sources CONFIGURE_DEPENDS catalogue/*.cpp dining/*.cpp litmus/*.cpp monitors/*.cpp realtime/*.cpp await/*.cpp
     simulation/*.cpp)
add_library(eggshell_catalogue STATIC ${catalogue_sources})
target_sources(eggshell_catalogue INTERFACE $<TARGET_OBJECTS:eggshell_allocators>)
target_link_libraries(eggshell_catalogue PUBLIC eggshell_allocators fmt::fmt PRIVATE Boost::headers)

file(GLOB program_sources CONFIGURE_DEPENDS program/*.cpp)
add_executable(eggshell_program ${program_sources})
set_target_properties(eggshell_program PROPERTIES OUTPUT_NAME eggshell)
target_compile_definitions(eggshell_program PRIVATE EGGSHELL_VERSION="${PROJECT_VERSION}")
target_link_libraries(eggshell_program PRIVATE eggshell_catalogue CLI11::CLI11 nlohmann_json::nlohmann_json)

if(TARGET eggshell_preload)
  add_dependencies(eggshell_program eggshell_preload)
endif()

if(EGGSHELL_INSTALL)
  install(TARGETS eggshell_program)
endif()
if(EGGSHELL_BUILD_TESTS)
  add_subdirectory(benchmarks)
  add_subdirectory(tests)
endif()
