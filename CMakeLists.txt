cmake_minimum_required(VERSION 3.21...4.1)
project(mubeta LANGUAGES C)

option(MUBETA_TESTS "Build the C library's own tests" ${PROJECT_IS_TOP_LEVEL})
option(MUBETA_PYTHON "Build the cffi extension" OFF)
option(MUBETA_WERROR "Treat warnings as errors" OFF)
option(MUBETA_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

file(GLOB sources CONFIGURE_DEPENDS c_kernels/src/*/*.c)
# Private headers are included by name alone, because an export has one flat src/.
set(rooms runtime math signal features classifiers)
list(TRANSFORM rooms PREPEND c_kernels/src/)
file(GLOB headers CONFIGURE_DEPENDS c_kernels/include/mubeta/*.h)

add_library(mubeta STATIC ${sources})
add_library(mubeta::mubeta ALIAS mubeta)
target_include_directories(mubeta PUBLIC c_kernels/include PRIVATE ${rooms})
set_target_properties(mubeta PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)
if(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang")
  target_compile_options(mubeta PRIVATE -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wvla
                                        $<$<BOOL:${MUBETA_WERROR}>:-Werror>)
endif()
if(MUBETA_SANITIZE)
  target_compile_options(mubeta PUBLIC -fsanitize=address,undefined -fno-sanitize-recover=all)
  target_link_options(mubeta PUBLIC -fsanitize=address,undefined)
endif()

if(MUBETA_TESTS)
  enable_testing()
  file(GLOB tests CONFIGURE_DEPENDS tests/c_kernels/test_*.c)
  foreach(source ${tests})
    get_filename_component(name ${source} NAME_WE)
    add_executable(${name} ${source})
    target_include_directories(${name} PRIVATE ${rooms})
    target_link_libraries(${name} PRIVATE mubeta)
    add_test(NAME ${name} COMMAND ${name})
  endforeach()
endif()

if(MUBETA_PYTHON)
  find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module Development.SABIModule)
  set(native ${PROJECT_SOURCE_DIR}/firmware_gen/mubeta_gen/native)
  add_custom_command(
    OUTPUT _kernels.c
    COMMAND Python::Interpreter ${native}/generate_binding.py _kernels.c ${headers} ${native}/batch.h
    DEPENDS ${native}/generate_binding.py ${headers} ${native}/batch.h
    VERBATIM)
  set_target_properties(mubeta PROPERTIES POSITION_INDEPENDENT_CODE ON C_VISIBILITY_PRESET hidden)
  Python_add_library(_kernels MODULE USE_SABI 3.11 WITH_SOABI _kernels.c ${native}/batch.c)
  target_link_libraries(_kernels PRIVATE mubeta)
  install(TARGETS _kernels DESTINATION mubeta_gen/native COMPONENT python)
  if(NOT SKBUILD_STATE STREQUAL "editable")
    install(DIRECTORY c_kernels DESTINATION mubeta_gen COMPONENT python)
  endif()
endif()
