# The `eggshell` program.
find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)

file(GLOB program_sources CONFIGURE_DEPENDS *.cpp)
file(GLOB suite_sources CONFIGURE_DEPENDS suite/*.cpp)
add_executable(eggshell_program ${program_sources} ${suite_sources})
set_target_properties(eggshell_program PROPERTIES OUTPUT_NAME eggshell UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
set_source_files_properties(${program_sources} PROPERTIES UNITY_GROUP commands)
set_source_files_properties(${suite_sources} PROPERTIES UNITY_GROUP suite)
target_compile_definitions(eggshell_program PRIVATE EGGSHELL_VERSION="${PROJECT_VERSION}")
target_link_libraries(eggshell_program PRIVATE eggshell_catalogue CLI11::CLI11 nlohmann_json::nlohmann_json)

if(TARGET eggshell_preload)
  add_dependencies(eggshell_program eggshell_preload)
endif()

if(EGGSHELL_INSTALL)
  install(TARGETS eggshell_program)
  install(FILES ../docs/eggshell.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
  install(DIRECTORY ../docs/ DESTINATION ${CMAKE_INSTALL_DOCDIR} PATTERN "*.py" EXCLUDE PATTERN "eggshell.1" EXCLUDE
          REGEX "/docs/CMakeLists\\.txt$" EXCLUDE)
  install(FILES completion.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME eggshell)
endif()
