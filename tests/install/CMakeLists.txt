# A project that uses runlap: installed, or fetched from the git repository at RUNLAP_URL.
cmake_minimum_required(VERSION 3.16)
project(user LANGUAGES C CXX)

if(RUNLAP_URL)
  include(FetchContent)
  FetchContent_Declare(runlap GIT_REPOSITORY ${RUNLAP_URL} GIT_TAG ${RUNLAP_TAG})
  FetchContent_MakeAvailable(runlap)
else()
  find_package(runlap 1.0 REQUIRED COMPONENTS static)
endif()

configure_file(main.c main.cpp COPYONLY)
add_executable(from_c main.c)
add_executable(from_cpp ${PROJECT_BINARY_DIR}/main.cpp)
target_compile_options(from_cpp PRIVATE -Wall -Wextra -Wpedantic -Werror)
target_link_libraries(from_c PRIVATE runlap::runlap)
target_link_libraries(from_cpp PRIVATE runlap::static)
