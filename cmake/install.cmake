# cmake --install, and the packages that cpack makes.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(programs caustic-precompute caustic-render caustic-tool)
install(TARGETS ${programs})
install(PROGRAMS tools/caustic-farm TYPE BIN)
install(DIRECTORY tools/caustic_farm DESTINATION share/caustic FILES_MATCHING PATTERN *.py PATTERN __pycache__ EXCLUDE)
install(FILES ${PROJECT_BINARY_DIR}/caustic_render.zip DESTINATION share/caustic)
install(DIRECTORY data/ DESTINATION share/caustic/examples)
install(DIRECTORY docs TYPE DOC)
install(FILES README.md TYPE DOC OPTIONAL)

# Each program writes its own manual page and completion, from the flags that it parses.
set(generated ${PROJECT_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${generated})
foreach(program IN LISTS programs ITEMS caustic-farm)
    if(TARGET ${program})
        set(path $<TARGET_FILE:${program}>)
    else()
        set(path ${PROJECT_SOURCE_DIR}/tools/${program})
    endif()
    install(CODE "
        execute_process(COMMAND [[${path}]] --manual OUTPUT_FILE [[${generated}/${program}.1]]
                        COMMAND_ERROR_IS_FATAL ANY)
        execute_process(COMMAND [[${path}]] --completion OUTPUT_FILE [[${generated}/${program}]]
                        COMMAND_ERROR_IS_FATAL ANY)")
    install(FILES ${generated}/${program}.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
    install(FILES ${generated}/${program} DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
endforeach()

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/caustic)
install(TARGETS caustic EXPORT caustic INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/caustic TYPE INCLUDE)
install(EXPORT caustic NAMESPACE caustic:: FILE caustic-config.cmake DESTINATION ${package_folder})
write_basic_package_version_file(${generated}/caustic-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${generated}/caustic-config-version.cmake DESTINATION ${package_folder})

set(CPACK_GENERATOR DEB TGZ)
set(CPACK_PACKAGE_CONTACT "The caustic project" CACHE STRING "The maintainer that the .deb names")
set(CPACK_PACKAGE_DESCRIPTION "Precomputes bounds on where specular chains carry light, and path traces with them.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION graphics)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "python3 (>= 3.9)")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS slurm-client)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
include(CPack)
