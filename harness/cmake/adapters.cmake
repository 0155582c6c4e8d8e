# eggshell::gtest and eggshell::rapidcheck, for the source tree and for an installed package alike.
# Each exists only if its framework is found, so the core needs neither.

if(NOT TARGET GTest::gtest_main)
  find_package(GTest QUIET)
endif()
if(TARGET GTest::gtest_main AND NOT TARGET eggshell::gtest)
  add_library(eggshell::gtest INTERFACE IMPORTED ${eggshell_adapter_scope})
  target_link_libraries(eggshell::gtest INTERFACE eggshell::eggshell GTest::gtest_main GTest::gtest)
endif()

if(NOT TARGET rapidcheck)
  find_package(rapidcheck QUIET)
endif()
if(TARGET rapidcheck AND TARGET eggshell::gtest AND NOT TARGET eggshell::rapidcheck)
  add_library(eggshell::rapidcheck INTERFACE IMPORTED ${eggshell_adapter_scope})
  target_link_libraries(eggshell::rapidcheck INTERFACE eggshell::gtest rapidcheck)
endif()
