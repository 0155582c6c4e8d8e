# eggshell::posix, eggshell::instrumented, and the library that `eggshell run` preloads.

# The build tree has the same shape as an installed one.
set(preload_directory lib/eggshell)
set_source_files_properties(src/unmodified/launch/launch.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
                            COMPILE_DEFINITIONS EGGSHELL_PRELOADS_FROM_BIN="../${preload_directory}")
if(NOT CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
  return()
endif()

# Each is one object file, so that one symbol pulls all of it out of the archive: the calls that it takes over come
# from shared libraries, which the linker meets too late.
function(eggshell_add_interposer name type)
  file(GLOB sources CONFIGURE_DEPENDS src/unmodified/${name}/*.cpp)
  add_library(eggshell_${name} ${type} ${sources})
  target_include_directories(eggshell_${name} PRIVATE src)
  target_compile_options(eggshell_${name} PRIVATE -fno-sanitize=all -fno-semantic-interposition -ftls-model=initial-exec -U_FORTIFY_SOURCE)
  set_target_properties(eggshell_${name} PROPERTIES POSITION_INDEPENDENT_CODE ON UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0 EXPORT_NAME ${name})
  if(type STREQUAL "STATIC")
    add_library(eggshell::${name} ALIAS eggshell_${name})
    target_link_options(eggshell_${name} INTERFACE LINKER:--undefined=eggshell_${name}_anchor)
  endif()
endfunction()

eggshell_add_interposer(posix STATIC)
# AddressSanitizer follows frame pointers from its malloc, through ours, to the caller.
target_compile_options(eggshell_posix PRIVATE -fno-omit-frame-pointer)
target_link_libraries(eggshell_posix PUBLIC eggshell)

eggshell_add_interposer(instrumented STATIC)
target_link_libraries(eggshell_instrumented PUBLIC eggshell_posix)
target_compile_options(eggshell_instrumented INTERFACE -fsanitize=thread $<$<CXX_COMPILER_ID:GNU>:-Wno-tsan>
                       "$<$<CXX_COMPILER_ID:Clang>:SHELL:-mllvm -tsan-instrument-read-before-write>")
set(eggshell_unmodified_targets eggshell_posix eggshell_instrumented)

if(NOT EGGSHELL_BUILD_PROGRAM)
  return()
endif()
eggshell_add_interposer(preload MODULE)
find_path(EGGSHELL_ZYDIS_DIR Zydis/Zydis.h REQUIRED)
find_library(EGGSHELL_ZYDIS_LIBRARY Zydis REQUIRED)
file(GLOB trap_sources CONFIGURE_DEPENDS src/unmodified/traps/*.cpp)
add_library(eggshell_traps OBJECT ${trap_sources})
target_include_directories(eggshell_traps PRIVATE src)
target_include_directories(eggshell_traps SYSTEM PRIVATE ${EGGSHELL_ZYDIS_DIR})
target_compile_options(eggshell_traps PRIVATE -fno-sanitize=all -fno-semantic-interposition -ftls-model=initial-exec -U_FORTIFY_SOURCE)
set_target_properties(eggshell_traps PROPERTIES POSITION_INDEPENDENT_CODE ON UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_link_libraries(eggshell_traps PRIVATE eggshell)
target_link_libraries(eggshell_preload PRIVATE eggshell_traps ${EGGSHELL_ZYDIS_LIBRARY})
target_link_libraries(eggshell_preload PRIVATE $<TARGET_FILE:eggshell_instrumented> eggshell_posix)
add_dependencies(eggshell_preload eggshell_instrumented)
set_target_properties(eggshell_preload PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${preload_directory})
# The program's memory is put back before each run, so ours must not be part of it: a C++ library of our own, a heap of
# our own, and no exit handlers. Under ThreadSanitizer's name we stand in for its runtime. Our random_device
# meets that C++ library's, and comes first.
set(eggshell_own_memory_options -static-libstdc++
  LINKER:--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=aligned_alloc,--wrap=free,--wrap=mmap,--wrap=atexit,--wrap=__cxa_atexit)
target_link_options(eggshell_preload PRIVATE
  LINKER:--undefined=eggshell_instrumented_anchor,--exclude-libs=libstdc++.a:libbacktrace.a,--version-script=${CMAKE_CURRENT_SOURCE_DIR}/src/unmodified/preload/exports.map
  ${eggshell_own_memory_options}
  LINKER:-soname=libtsan.so.2,-z,now,-z,muldefs,--no-undefined)

# The functions of glibc that a rebuilt program expects from ThreadSanitizer's runtime. The library has the name of
# clang's runtime, which keeps the real one from loading.
set(tsan_symbols ${CMAKE_CURRENT_SOURCE_DIR}/src/unmodified/preload/tsan_symbols)
add_library(eggshell_tsan_symbols MODULE ${tsan_symbols}/current_versions.cpp)
set_target_properties(eggshell_tsan_symbols PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${preload_directory})
target_compile_options(eggshell_tsan_symbols PRIVATE -fno-sanitize=all -fno-lto)
target_link_options(eggshell_tsan_symbols PRIVATE -nostdlib
  LINKER:-soname=libclang_rt.tsan-x86_64.so,--version-script=${tsan_symbols}/exports.map,--no-undefined)
target_link_libraries(eggshell_tsan_symbols PRIVATE m c)
add_dependencies(eggshell_preload eggshell_tsan_symbols)
