# The pkg-config files, for projects that use Make or Meson. Each finds the prefix from its own place, so an installed
# tree can be moved.

set(pc_directory ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
file(RELATIVE_PATH pc_to_libraries ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_LIBDIR})
file(RELATIVE_PATH pc_to_headers ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})

function(eggshell_install_pc name description requires cflags libs)
  file(CONFIGURE OUTPUT pkgconfig/${name}.pc @ONLY CONTENT [[
libdir=${pcfiledir}/@pc_to_libraries@
includedir=${pcfiledir}/@pc_to_headers@

Name: @name@
Description: @description@
Version: @PROJECT_VERSION@
Requires: @requires@
Cflags: @cflags@
Libs: @libs@
]])
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/pkgconfig/${name}.pc DESTINATION ${pc_directory})
endfunction()

# The library is static, so what it needs belongs in Libs. The language standard is left to the user, who may want a
# later one than C++20.
set(pc_libraries [[-L${libdir} -leggshell]])
if(Boost_LIBRARY_DIRS AND NOT Boost_LIBRARY_DIRS IN_LIST CMAKE_CXX_IMPLICIT_LINK_DIRECTORIES)
  list(TRANSFORM Boost_LIBRARY_DIRS PREPEND " -L" OUTPUT_VARIABLE boost_directories)
  string(APPEND pc_libraries ${boost_directories})
endif()
string(APPEND pc_libraries " -lboost_context")
if(EGGSHELL_BACKTRACE_DIR)
  string(APPEND pc_libraries " -lbacktrace")
endif()
eggshell_install_pc(eggshell "${PROJECT_DESCRIPTION}" "" [[-I${includedir}]] "${pc_libraries} -ldl")
eggshell_install_pc(eggshell-gtest "eggshell's adapter for GoogleTest, with GoogleTest's main" "eggshell gtest_main" "" "")
eggshell_install_pc(eggshell-rapidcheck "eggshell's generated workloads and linearizability checks" eggshell-gtest "" -lrapidcheck)

if(TARGET eggshell_posix)
  eggshell_install_pc(eggshell-posix "Runs std::thread and pthread code under eggshell" eggshell ""
                      [[-Wl,--undefined=eggshell_posix_anchor -L${libdir} -leggshell_posix]])
  # Only the compiler gets -fsanitize=thread. The linker would add ThreadSanitizer's runtime, which eggshell replaces.
  eggshell_install_pc(eggshell-instrumented "Adds atomics and data races to eggshell-posix. Compile and link in separate steps"
                      eggshell-posix -fsanitize=thread
                      [[-Wl,--undefined=eggshell_instrumented_anchor -L${libdir} -leggshell_instrumented]])
endif()
