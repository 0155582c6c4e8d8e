find_package(Boost 1.74 REQUIRED COMPONENTS context)
find_path(EGGSHELL_XXHASH_DIR xxhash.h REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
list(FILTER sources EXCLUDE REGEX "/src/unmodified/(posix|instrumented|preload|traps)/")
add_library(eggshell STATIC ${sources})
add_library(eggshell::eggshell ALIAS eggshell)
target_compile_features(eggshell PUBLIC cxx_std_20)
target_include_directories(eggshell PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
                                    PRIVATE src)
target_include_directories(eggshell SYSTEM PRIVATE ${EGGSHELL_XXHASH_DIR})
target_link_libraries(eggshell PRIVATE Boost::context ${CMAKE_DL_LIBS})

# GCC's libbacktrace finds the user's line where no std::source_location can.
# Its header is among GCC's own, where clang does not look.
execute_process(COMMAND ${CMAKE_CXX_COMPILER} -print-file-name=libbacktrace.a OUTPUT_VARIABLE backtrace_library OUTPUT_STRIP_TRAILING_WHITESPACE)
get_filename_component(backtrace_directory "${backtrace_library}" DIRECTORY)
find_path(EGGSHELL_BACKTRACE_DIR backtrace.h HINTS ${backtrace_directory}/include)
if(EGGSHELL_BACKTRACE_DIR)
  target_compile_options(eggshell PRIVATE -idirafter${EGGSHELL_BACKTRACE_DIR})
  target_link_libraries(eggshell PRIVATE backtrace)
endif()

set_target_properties(eggshell PROPERTIES POSITION_INDEPENDENT_CODE ON)
# All tasks share the runtime's data, and a switch must not look like a call, so ThreadSanitizer must not see this code.
# The runtime tells the user's stack frames from its own, so no primitive may be inlined into the user's code.
target_compile_options(eggshell PRIVATE -fno-lto -fno-sanitize=thread -fno-semantic-interposition -ftls-model=initial-exec)

# A step passes through many small functions, so the files on its path are compiled together.
if(NOT CMAKE_UNITY_BUILD)
  set_target_properties(eggshell PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  # Flattening takes many minutes to compile with -Og or a sanitizer, and a parent project may ask for either.
  if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_CXX_FLAGS MATCHES "sanitize")
    target_compile_definitions(eggshell PRIVATE $<$<CONFIG:Release>:EGGSHELL_TUNED_BUILD>)
  endif()
  set(step_sources "^runtime/[^/]*$" "^runtime/(memory/cell|state/state_tracker|detectors/(observer|lock_order)).cpp$" "^sync/ada/"
                   "^base/(hashing|mapping).cpp$" "^search/graph/(graph|guides|labels|walker|orbits|symmetry).cpp$")
  list(JOIN step_sources "|" step_sources)
  foreach(source IN LISTS sources)
    file(RELATIVE_PATH path ${CMAKE_CURRENT_SOURCE_DIR}/src ${source})
    get_filename_component(directory ${path} DIRECTORY)
    string(MAKE_C_IDENTIFIER ${directory} directory)
    if(path MATCHES "${step_sources}")
      set(directory step)
    elseif(directory MATCHES "^(base|model|runtime_.*)$")
      # The step inlines all that it can see, and with the tracer in sight it takes ten minutes to compile.
      set(directory beside_step)
    elseif(directory MATCHES "^search(_dfs|_sampling)?$")
      set(directory search)
    endif()
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${directory})
  endforeach()
endif()

# The linker must be free to leave these out, in favour of the program's own definitions or a sanitizer's.
set_source_files_properties(src/runtime/memory/operator_delete.cpp src/runtime/memory/thread_atexit.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

include(cmake/unmodified.cmake)
set(eggshell_adapter_scope GLOBAL)
include(cmake/adapters.cmake)
if(EGGSHELL_INSTALL)
  include(cmake/package.cmake)
endif()
if(EGGSHELL_BUILD_TESTS)
  add_subdirectory(tests)
endif()
