pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support_sources})
target_include_directories(test_support PUBLIC . ${PROJECT_SOURCE_DIR}/src)
target_compile_definitions(test_support PUBLIC TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")
target_link_libraries(test_support PUBLIC runlap_static PkgConfig::CMOCKA PkgConfig::RUNLAP_DEPENDENCIES)

# A test is named by its innermost folder and its file: query/search/test_steps.c is search_steps.
file(GLOB test_sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */test_*.c */*/test_*.c)
foreach(source ${test_sources})
  string(REGEX REPLACE "^(.*/)?([^/]+)/test_(.*)\\.c" "\\2_\\3" name ${source})
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE test_support)
  add_test(NAME ${name} COMMAND ${name})
  set_tests_properties(${name} PROPERTIES LABELS library TIMEOUT 600)
endforeach()
target_link_options(index_memory PRIVATE
                    LINKER:--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=posix_memalign,--wrap=free)

# Each target replays the inputs that are kept for it. With libFuzzer, it fuzzes on from those.
file(GLOB fuzz_sources CONFIGURE_DEPENDS fuzz/fuzz_*.c)
foreach(source ${fuzz_sources})
  get_filename_component(name ${source} NAME_WE)
  string(REPLACE fuzz_ "" corpus ${name})
  file(GLOB inputs CONFIGURE_DEPENDS data/fuzz/${corpus}/*)
  add_executable(${name} ${source} fuzz/harness.c $<$<NOT:$<BOOL:${RUNLAP_FUZZ}>>:fuzz/replay.c>)
  target_link_libraries(${name} PRIVATE test_support $<$<BOOL:${RUNLAP_FUZZ}>:-fsanitize=fuzzer>)
  if(RUNLAP_FUZZ)
    file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/corpus/${corpus})
    set(inputs -seed=1 -max_total_time=3 -malloc_limit_mb=4096 corpus/${corpus}
               ${CMAKE_CURRENT_SOURCE_DIR}/data/fuzz/${corpus})
  endif()
  add_test(NAME ${name} COMMAND ${name} ${inputs})
  set_tests_properties(${name} PROPERTIES LABELS library TIMEOUT 600)
endforeach()

if(NOT CMAKE_CROSSCOMPILING)
  find_package(Python3 REQUIRED)
  file(GLOB scripts CONFIGURE_DEPENDS cli/test_*.py)
  foreach(script ${scripts})
    get_filename_component(module ${script} NAME_WE)
    string(REPLACE test_ cli_ name ${module})
    add_test(NAME ${name} COMMAND Python3::Interpreter -B ${script})
    set_tests_properties(${name} PROPERTIES LABELS tool TIMEOUT 600 SKIP_RETURN_CODE 77
        ENVIRONMENT "RUNLAP=$<TARGET_FILE:runlap_tool>;RUNLAP_SANITIZE=${RUNLAP_SANITIZE};RUNLAP_ARCHIVES=${reads_archives}")
  endforeach()
  # They take the longest, so they start first.
  set_tests_properties(cli_workflow cli_slurm PROPERTIES COST 1000)
endif()
