include(CMakePackageConfigHelpers)

set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/eggshell)
install(TARGETS eggshell ${eggshell_unmodified_targets} EXPORT eggshellTargets)
if(TARGET eggshell_preload)
  install(TARGETS eggshell_preload eggshell_tsan_symbols DESTINATION ${preload_directory})
endif()
install(DIRECTORY include/eggshell TYPE INCLUDE)
install(EXPORT eggshellTargets NAMESPACE eggshell:: DESTINATION ${package_directory})
write_basic_package_version_file(eggshellConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/eggshellConfig.cmake cmake/adapters.cmake ${CMAKE_CURRENT_BINARY_DIR}/eggshellConfigVersion.cmake
        DESTINATION ${package_directory})

include(${CMAKE_CURRENT_LIST_DIR}/pkg_config.cmake)

set(CPACK_GENERATOR TGZ DEB)
set(CPACK_PACKAGE_CONTACT "The eggshell developers")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libboost-context-dev, libfmt-dev, libzydis-dev")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libgtest-dev, librapidcheck-dev")
set(CPACK_STRIP_FILES ON)
include(CPack)
