// Package impl is the root of the library, and has no code of its own. docs/library.md is its manual.
//
// Packages broadcast, snapshot, transfer and lattice are the objects. Each is opened with an identity from
// package keys and a handle on a store: register.Memory, or etcd through package etcdstore. Package storetest tests a store of your own.
package impl
