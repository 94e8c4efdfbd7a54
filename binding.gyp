{
  "target_defaults": {
    "defines": ["NAPI_VERSION=8", "NAPI_CPP_EXCEPTIONS"],
    "include_dirs": ["native", "<!(node -p \"require('node-addon-api').include_dir\")"],
    "cflags_cc!": ["-fno-exceptions"],
    "cflags_cc": ["-O3", "-Wall", "-Wextra", "-fvisibility=hidden"],
    "xcode_settings": {
      "GCC_ENABLE_CPP_EXCEPTIONS": "YES",
      "GCC_SYMBOLS_PRIVATE_EXTERN": "YES",
      "MACOSX_DEPLOYMENT_TARGET": "11.0"
    }
  },
  "targets": [
    {
      "target_name": "weakmem_atomics",
      "sources": ["native/atomics/addon.cc"]
    },
    {
      "target_name": "weakmem_harness",
      "sources": [
        "native/harness/addon.cc",
        "native/harness/race.cc",
        "native/harness/tally.cc",
        "native/harness/termination.cc",
        "native/platform/os.cc"
      ],
      "conditions": [["OS=='linux'", { "libraries": ["-ldl"] }]]
    }
  ],
  "conditions": [
    [
      "OS=='linux'",
      {
        "targets": [
          {
            "target_name": "weakmem_search",
            "sources": [
              "native/search/accesses.cc",
              "native/search/addon.cc",
              "native/search/runner.cc",
              "native/search/services.cc",
              "native/search/space.cc",
              "native/platform/os.cc"
            ],
            "libraries": ["-ldl"]
          }
        ]
      }
    ]
  ]
}
