name: tracecheck
description: Have TLC confirm that the traces in a folder are behaviours of byzlin's TLA+ specs, or of your own.

inputs:
  path:
    description: The folder or file to validate, or several, one a line.
    default: traces
  spec:
    description: A trace spec of your own, in place of byzlin's.
    default: ""
  timeout:
    description: How long validation may take before the verdict is unknown.
    default: 30m
  args:
    description: More flags for `tracecheck validate`, separated by white space. An argument on a line of its own that does not begin with a dash may hold spaces.
    default: ""
  artifact:
    description: The name under which the HTML report is uploaded. Each use in a workflow needs its own. If it is empty, nothing is uploaded.
    default: trace-report

outputs:
  verdict:
    description: accepted, rejected, invalid or unknown.
    value: ${{ steps.validate.outputs.verdict }}
  report:
    description: The path of the HTML report, if one was written.
    value: ${{ steps.validate.outputs.report }}

runs:
  using: composite
  steps:
    - uses: actions/setup-go@v5
      with:
        go-version-file: ${{ github.action_path }}/go.mod
        cache: false # its key can only be made from files in the caller's workspace
    - uses: actions/setup-java@v4
      with:
        distribution: temurin
        java-version: "17"
    - uses: actions/cache@v4
      with:
        path: |
          ~/.cache/tlc/*.jar
          ~/Library/Caches/tlc/*.jar
          ~/AppData/Local/tlc/*.jar
        key: tracecheck-tlc-1.7-${{ runner.os }}
    - id: validate
      shell: bash
      run: bash "$GITHUB_ACTION_PATH/ci/action"
      env: # an input that stood in the command itself would be read as shell
        INPUT_PATH: ${{ inputs.path }}
        INPUT_SPEC: ${{ inputs.spec }}
        INPUT_TIMEOUT: ${{ inputs.timeout }}
        INPUT_ARGS: ${{ inputs.args }}
    - if: ${{ !cancelled() && inputs.artifact != '' && steps.validate.outputs.report != '' }}
      uses: actions/upload-artifact@v4
      with:
        name: ${{ inputs.artifact }}
        path: ${{ steps.validate.outputs.report }}
