include(CMakeFindDependencyMacro)
find_dependency(Boost 1.74 COMPONENTS context)
include(${CMAKE_CURRENT_LIST_DIR}/eggshellTargets.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/adapters.cmake)
# For gtest_discover_tests.
include(GoogleTest)

foreach(component IN LISTS eggshell_FIND_COMPONENTS)
  if(NOT TARGET eggshell::${component} AND eggshell_FIND_REQUIRED_${component})
    set(eggshell_FOUND FALSE)
    set(eggshell_NOT_FOUND_MESSAGE
        "There is no eggshell::${component}. The components are gtest, which needs GoogleTest, and rapidcheck, which needs RapidCheck too.")
  endif()
endforeach()
