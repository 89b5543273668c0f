include(GNUInstallDirs)

install(TARGETS mailcarve)
install(PROGRAMS contrib/slurm-scan DESTINATION ${CMAKE_INSTALL_DATADIR}/mailcarve)
install(FILES corpus/sample.E01 DESTINATION ${CMAKE_INSTALL_DATADIR}/mailcarve)
install(FILES README.md LICENSE packaging/copyright TYPE DOC)
install(DIRECTORY docs TYPE DOC)

# The program describes itself, so that neither file can fall behind its commands.
set(generated ${PROJECT_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${generated})
function(install_generated kind name destination)
    # Removed first, because an earlier installation may have left it to root.
    install(CODE "file(REMOVE [[${generated}/${name}]])
                  execute_process(COMMAND [[$<TARGET_FILE:mailcarve>]] --generate ${kind}
                                  OUTPUT_FILE [[${generated}/${name}]] COMMAND_ERROR_IS_FATAL ANY)")
    install(FILES ${generated}/${name} DESTINATION ${destination})
endfunction()
install_generated(man mailcarve.1 ${CMAKE_INSTALL_MANDIR}/man1)
install_generated(bash-completion mailcarve ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
