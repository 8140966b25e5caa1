from truespike._command import main

main()
