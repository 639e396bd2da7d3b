version: "2"

run:
  build-tags: [coq] # the tests that ci/prove runs

linters:
  default: standard # errcheck, ineffassign, staticcheck, unused
  disable: [govet] # ci/test runs it as a stage
  enable:
    - bidichk
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - gocheckcompilerdirectives
    - nolintlint
    - unconvert
    - usestdlibvars
  settings:
    depguard: # the map in docs/architecture.md
      rules:
        base:
          list-mode: lax
          files: ["**/impl/keys/*.go", "**/impl/register/*.go", "${base-path}/tlc/*.go", "${base-path}/spec/*.go", "!$test"]
          allow: [byzlin/internal/procgroup$]
          deny: [{pkg: byzlin, desc: "this package lies below all the wings"}]
        algo:
          list-mode: lax
          files: ["**/internal/algo/**", "!$test"]
          allow: [byzlin/impl/keys$, byzlin/impl/register$, byzlin/internal/calls$, byzlin/internal/algo]
          deny: [{pkg: byzlin, desc: "algo imports no other wing"}]
        traces:
          list-mode: lax
          files: ["**/internal/traces/**", "!$test"]
          allow: [byzlin/impl/keys$, byzlin/impl/register$, byzlin/internal/calls$, byzlin/internal/traces, byzlin/internal/algo]
          deny: [{pkg: byzlin, desc: "traces may import algo"}]
        check:
          list-mode: lax
          files: ["**/internal/check/**", "!$test"]
          allow: [byzlin/impl/keys$, byzlin/impl/register$, byzlin/internal/calls$, byzlin/internal/check, byzlin/internal/traces, byzlin/tlc$, byzlin/spec$]
          deny: [{pkg: byzlin, desc: "check may import traces, tlc and spec: a judge shares no logic with what it judges"}]
        models:
          list-mode: lax
          files: ["**/internal/models/**", "!$test"]
          allow: [byzlin/impl/keys$, byzlin/impl/register$, byzlin/internal/calls$, byzlin/internal/models, byzlin/internal/check, byzlin/internal/traces, byzlin/tlc$, byzlin/spec$]
          deny: [{pkg: byzlin, desc: "models may import check, traces, tlc and spec"}]
        show:
          list-mode: lax
          files: ["**/internal/show/**", "!$test"]
          allow: [byzlin/impl/keys$, byzlin/impl/register$, byzlin/internal/calls$, byzlin/internal/show, byzlin/internal/models, byzlin/internal/check, byzlin/internal/traces, byzlin/tlc$, byzlin/spec$]
          deny: [{pkg: byzlin, desc: "show may import models, check, traces, tlc and spec"}]
        sim:
          list-mode: lax
          files: ["**/internal/sim/**", "!$test"]
          deny: [{pkg: byzlin/internal/deploy, desc: "sim may import every wing but deploy"}]
        deploy:
          list-mode: lax
          files: ["**/internal/deploy/**", "!$test"]
          allow: [byzlin/impl/keys$, byzlin/impl/register$, byzlin/internal/calls$, byzlin/internal/deploy, byzlin/internal/algo, byzlin/internal/traces]
          deny: [{pkg: byzlin, desc: "deploy may import algo and traces"}]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
