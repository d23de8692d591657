# The Python package. The extension runlap._core has the library linked into it, and is built beside
# links to the package's other files, so that PYTHONPATH=BUILD/python imports it.
#
# With RUNLAP_PYTHON, a Python that cannot build it is an error. Without, it is only here for the
# tests, which are then skipped.

# Sets `headers` and `suffix` for an extension of this interpreter, or else `lack` to what it lacks.
function(inspect_python interpreter)
  set(purpose "")
  if(RUNLAP_TESTS)
    set(purpose --tests)
  endif()
  execute_process(COMMAND ${interpreter} -B ${CMAKE_CURRENT_SOURCE_DIR}/inspect_python.py ${purpose}
                  RESULT_VARIABLE failed OUTPUT_VARIABLE answer ERROR_QUIET OUTPUT_STRIP_TRAILING_WHITESPACE)
  if(failed)
    set(lack "${interpreter} lacks ${answer}" PARENT_SCOPE)
    return()
  endif()
  list(POP_FRONT answer suffix)
  set(lack "" PARENT_SCOPE)
  set(suffix ${suffix} PARENT_SCOPE)
  set(headers ${answer} PARENT_SCOPE)
endfunction()

set(RUNLAP_PYTHON_EXECUTABLE "" CACHE FILEPATH "The package's Python (default: the first on the PATH that suits)")
set(lack "there is no python3")
if(CMAKE_CROSSCOMPILING)
  set(lack "the build is for another machine")
elseif(RUNLAP_SANITIZE)
  set(lack "Python is built without the sanitizers")
else()
  string(REPLACE : "/python3;" candidates "$ENV{PATH}:/usr/bin/python3")
  if(RUNLAP_PYTHON_EXECUTABLE)
    set(candidates ${RUNLAP_PYTHON_EXECUTABLE})
  endif()
  foreach(python IN LISTS candidates)
    if(lack AND EXISTS ${python})
      inspect_python(${python})
      set(interpreter ${python})
    endif()
  endforeach()
  if(lack)
    string(APPEND lack ". On Debian and Ubuntu: apt install python3-dev python3-numpy cython3")
  endif()
endif()

if(lack AND RUNLAP_PYTHON)
  message(FATAL_ERROR "The Python package cannot be built: ${lack}")
elseif(lack)
  file(REMOVE ${CMAKE_CURRENT_BINARY_DIR}/interpreter)
  add_test(NAME python COMMAND ${CMAKE_COMMAND} -E echo "skipped: ${lack}")
  set_tests_properties(python PROPERTIES LABELS python SKIP_REGULAR_EXPRESSION skipped)
  message(STATUS "The Python package and its tests are skipped: ${lack}")
  return()
endif()
# For the scripts that run the package: the benchmark and tests/install/python.
file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/interpreter ${interpreter})

set(package ${CMAKE_CURRENT_BINARY_DIR}/runlap)
file(GLOB modules CONFIGURE_DEPENDS runlap/*.py runlap/*.pyi runlap/py.typed)
file(GLOB old_links ${package}/*.py ${package}/*.pyi)
file(REMOVE ${package}/py.typed ${old_links})
file(MAKE_DIRECTORY ${package})
foreach(module ${modules})
  get_filename_component(name ${module} NAME)
  file(CREATE_LINK ${module} ${package}/${name} SYMBOLIC COPY_ON_ERROR)
endforeach()

file(GLOB cython_sources CONFIGURE_DEPENDS runlap/*.pyx runlap/*.pxd runlap/*.pxi)
add_custom_command(OUTPUT _core.c DEPENDS ${cython_sources} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
                   COMMAND ${interpreter} -B run_cython.py -3 -o ${CMAKE_CURRENT_BINARY_DIR}/_core.c runlap/_core.pyx
                   VERBATIM)
add_library(runlap_python MODULE ${CMAKE_CURRENT_BINARY_DIR}/_core.c)
set_target_properties(runlap_python PROPERTIES PREFIX "" OUTPUT_NAME _core SUFFIX ${suffix}
                                               LIBRARY_OUTPUT_DIRECTORY ${package})
target_include_directories(runlap_python SYSTEM PRIVATE ${headers})
# Cython's C is long and only passes calls on, so more than -O1 would just take longer to compile.
set_target_properties(runlap_python PROPERTIES COMPILE_OPTIONS "-w;-fno-strict-aliasing;$<$<CONFIG:Release>:-O1>")
target_link_libraries(runlap_python PRIVATE runlap_static)
# Not exported, the library's functions cannot be confused with those of a librunlap in the same process.
target_link_options(runlap_python PRIVATE
                    $<IF:$<PLATFORM_ID:Darwin>,LINKER:-undefined$<COMMA>dynamic_lookup,LINKER:--exclude-libs=ALL>)

if(RUNLAP_TESTS)
  file(GLOB scripts CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/tests/python/test_*.py)
  foreach(script ${scripts})
    get_filename_component(module ${script} NAME_WE)
    string(REPLACE test_ python_ name ${module})
    add_test(NAME ${name} COMMAND ${interpreter} -B ${script})
    set_tests_properties(${name} PROPERTIES LABELS python TIMEOUT 600 SKIP_RETURN_CODE 77 ENVIRONMENT
        "RUNLAP=$<TARGET_FILE:runlap_tool>;PYTHONPATH=${CMAKE_CURRENT_BINARY_DIR}:${PROJECT_SOURCE_DIR}/tests/cli")
  endforeach()
endif()
