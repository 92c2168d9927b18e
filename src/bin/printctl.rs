fn main() -> std::process::ExitCode {
    printctl::main()
}
